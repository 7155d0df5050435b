import hashlib

import pytest

from bayeslink import InputError
from bayeslink.paper.download import is_at_hand, try_download
from bayeslink.spec import Download

CONTENT = b"a,b\n1,2\n"


@pytest.fixture
def source(server, monkeypatch):
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)
    server.files["/x.csv"] = CONTENT
    return Download(url=f"{server.url}/x.csv", sha256=hashlib.sha256(CONTENT).hexdigest())


def test_a_download_is_retried(server, source, tmp_path):
    server.statuses += [503, 500]
    assert not try_download(source, tmp_path / "x.csv") and (tmp_path / "x.csv").read_bytes() == CONTENT


def test_a_missing_file_is_reported_and_the_mirror_serves(server, source, tmp_path):
    server.statuses += [404] * 3
    assert "404" in try_download(source, target := tmp_path / "data/x.csv")
    assert not is_at_hand(source, target, tmp_path)
    (tmp_path / "x.csv").write_bytes(CONTENT)
    assert is_at_hand(source, target, tmp_path) and target.read_bytes() == CONTENT


def test_a_wrong_checksum_is_named_and_nothing_is_kept(source, tmp_path):
    other = source.model_copy(update={"sha256": "0" * 64})
    assert "wrong checksum" in try_download(other, tmp_path / "x.csv") and not list(tmp_path.iterdir())
    (tmp_path / "x.csv").write_bytes(CONTENT)
    with pytest.raises(InputError, match=r"x\.csv: wrong checksum"):
        is_at_hand(other, tmp_path / "x.csv", None)
