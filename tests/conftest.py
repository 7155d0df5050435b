import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import HOME
from hypothesis import settings

from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mirror():
    folder = os.environ.get("BAYESLINK_MIRROR")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: set BAYESLINK_MIRROR")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def people():
    """About 200 simulated records, with the truth in `uid`."""
    return simulate(Simulation(records=200, distortion="low", seed=1))


@pytest.fixture
def server(monkeypatch):
    """Serves its `files` on loopback, once it has answered with each of its `statuses`."""
    mock, ended = SimpleNamespace(files={}, statuses=[], asked=[]), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.asked.append(self.path)
            status = mock.statuses.pop(0) if mock.statuses else 200
            if status == "stall":
                ended.wait(30)
                return
            self.send_response(status)
            self.end_headers()
            self.wfile.write(mock.files[self.path])

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        mock.url = f"http://127.0.0.1:{http.server_port}"
        yield mock
        ended.set()
        http.shutdown()


@pytest.fixture
def checkout(tmp_path):
    for name in ("config", "workflow", "profiles", "envs", "src"):
        shutil.copytree(HOME / name, tmp_path / name)
    shutil.copytree(HOME / "resources", tmp_path / "resources", ignore=shutil.ignore_patterns("data"))
    shutil.copy(HOME / "Snakefile", tmp_path)
    (tmp_path / "resources/data").mkdir()
    return tmp_path
