import os
import shutil
import sqlite3
import threading
import uuid
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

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
    mock = SimpleNamespace(files={}, statuses=[], asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.asked.append(self.path)
            status = mock.statuses.pop(0) if mock.statuses else 200
            self.send_response(status)
            self.end_headers()
            self.wfile.write(mock.files[self.path])

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        mock.url = f"http://127.0.0.1:{http.server_port}"
        yield mock
        http.shutdown()


@pytest.fixture
def checkout(tmp_path):
    for name in ("config", "workflow", "profiles", "envs", "src"):
        shutil.copytree(HOME / name, tmp_path / name)
    shutil.copytree(HOME / "resources", tmp_path / "resources", ignore=shutil.ignore_patterns("data"))
    shutil.copy(HOME / "Snakefile", tmp_path)
    (tmp_path / "resources/data").mkdir()
    return tmp_path


@pytest.fixture
def postgresql():
    """The URL of a new database on the test server."""
    if not (server := os.environ.get("BAYESLINK_TEST_POSTGRESQL")):
        pytest.skip("needs a PostgreSQL server: run the tests through .ci/postgresql")
    name = f"test_{uuid.uuid4().hex}"
    with pytest.importorskip("psycopg").connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield urlsplit(server)._replace(path=name).geturl()
        connection.execute(f"DROP DATABASE {name}")


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def empty_database(request, tmp_path):
    """Its URL, and a way to ask it through the driver itself."""
    kind, path = request.param, tmp_path / "people.db"
    url = request.getfixturevalue(kind) if kind == "postgresql" else f"{kind}:///{path}"

    def ask(query, rows=None):
        if kind == "postgresql":
            connection = pytest.importorskip("psycopg").connect(url, autocommit=True)
        else:
            connection = (sqlite3 if kind == "sqlite" else pytest.importorskip("duckdb")).connect(str(path))
        with closing(connection):
            cursor = connection.cursor()
            cursor.executemany(query, rows) if rows else cursor.execute(query)
            found = cursor.fetchall() if query.startswith("SELECT") else None
            connection.commit()
            return found

    return SimpleNamespace(kind=kind, url=url, ask=ask, mark="%s" if kind == "postgresql" else "?")


@pytest.fixture
def browser(tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver")
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in [
        *flags.split(),
        "disable-sync",
        "no-proxy-server",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path)})

    class Browser(webdriver.Chrome):
        def execute(self, command, *arguments):
            """The offline page starts after the same exchange."""
            reply = super().execute(command, *arguments)
            if command in ("get", "refresh"):
                self.execute_script("return navigator.storage?.persisted().catch(() => {})")
            return reply

    with Browser(options, webdriver.ChromeService(driver)) as browser:
        yield browser
