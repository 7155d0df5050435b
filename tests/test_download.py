import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from bayeslink import InputError
from bayeslink.data.download import Unavailable, fetch
from bayeslink.spec import Download

CONTENT = b"a,b\n1,2\n"


@pytest.fixture
def server(monkeypatch):
    """A download from this machine, and the statuses with which it will answer."""
    statuses = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(statuses.pop(0))
            self.end_headers()
            self.wfile.write(CONTENT)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield (
            Download(
                url=f"http://127.0.0.1:{http.server_port}/x.csv", sha256=hashlib.sha256(CONTENT).hexdigest()
            ),
            statuses,
        )
        http.shutdown()


def test_a_download_is_retried(server, tmp_path):
    download, statuses = server
    statuses += [503, 500, 200]
    fetch(download, tmp_path / "x.csv", None, pause=0)
    assert (tmp_path / "x.csv").read_bytes() == CONTENT


def test_a_missing_file_is_unavailable_and_the_mirror_comes_first(server, tmp_path):
    download, statuses = server
    statuses += [404, 200]
    with pytest.raises(Unavailable, match="404"):
        fetch(download, tmp_path / "data/x.csv", tmp_path, pause=0)
    (tmp_path / "x.csv").write_bytes(CONTENT)
    fetch(download, tmp_path / "data/x.csv", tmp_path)
    assert statuses == [200] and (tmp_path / "data/x.csv").read_bytes() == CONTENT


def test_a_wrong_checksum_is_named_and_nothing_is_kept(server, tmp_path):
    download, statuses = server
    statuses.append(200)
    with pytest.raises(InputError, match=r"x\.csv: wrong checksum"):
        fetch(download.model_copy(update={"sha256": "0" * 64}), tmp_path / "x.csv", None)
    assert not list(tmp_path.iterdir())
