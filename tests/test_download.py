import hashlib

import pytest

from bayeslink import InputError
from bayeslink.reading import download
from bayeslink.reading.download import Unavailable, fetch
from bayeslink.spec import Download

CONTENT = b"a,b\n1,2\n"


@pytest.fixture
def source(server, monkeypatch):
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    server.files["/x.csv"] = CONTENT
    return Download(url=f"{server.url}/x.csv", sha256=hashlib.sha256(CONTENT).hexdigest())


def test_a_download_is_retried(server, source, tmp_path):
    server.statuses += [503, 500]
    fetch(source, tmp_path / "x.csv", None)
    assert (tmp_path / "x.csv").read_bytes() == CONTENT


def test_a_stalled_download_is_not(server, source, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.5)
    server.statuses.append("stall")
    with pytest.raises(Unavailable, match="timed out"):
        fetch(source, tmp_path / "x.csv", None)


def test_a_missing_file_is_unavailable_and_the_mirror_comes_first(server, source, tmp_path):
    server.statuses.append(404)
    with pytest.raises(Unavailable, match="404"):
        fetch(source, tmp_path / "data/x.csv", tmp_path)
    (tmp_path / "x.csv").write_bytes(CONTENT)
    fetch(source, tmp_path / "data/x.csv", tmp_path)
    assert len(server.asked) == 1 and (tmp_path / "data/x.csv").read_bytes() == CONTENT


def test_a_wrong_checksum_is_named_and_nothing_is_kept(source, tmp_path):
    other = source.model_copy(update={"sha256": "0" * 64})
    with pytest.raises(Unavailable, match="wrong checksum"):
        fetch(other, tmp_path / "x.csv", None)
    assert not list(tmp_path.iterdir())
    (tmp_path / "x.csv").write_bytes(CONTENT)
    with pytest.raises(InputError, match=r"x\.csv: wrong checksum"):
        fetch(other, tmp_path / "x.csv", None)
