"""`bayeslink review`, on a server that each test starts on the loopback address."""

import http.client
import json
import shutil
import subprocess
from contextlib import ExitStack, closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import cases
import pandas as pd
import psutil
import pytest
from helpers import ENVIRONMENT, MARKUP, run, same_in_every_sample

import bayeslink

COLUMNS = ["first", "last", "city"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Records 0 to 3 are one person's, 4 and 5 another's, and 6 and 7 are alone. There are 25 columns."""
    make, folder = cases.Maker(0), tmp_path_factory.mktemp("stored")
    people = make.people(150)
    copies = [make.copy(person, COLUMNS, 0.4) for person in people[4:80]]
    frame = pd.DataFrame([people[0]] * 4 + [people[1]] * 2 + people[2:] + copies)[[*COLUMNS, "truth"]]
    frame = frame.assign(
        **{"<u>notes": MARKUP}, **{f"accreditation_status_{k}": "Unaccredited" for k in range(21)}
    )
    bayeslink.resolve(frame, truth="truth", columns=COLUMNS, iterations=100, out=folder)
    return folder


@pytest.fixture
def start(stored, tmp_path):
    shutil.copytree(stored, out := tmp_path / "out")
    with ExitStack() as servers:

        def started():
            command = ["bayeslink", "review", str(out), "--no-browser", "--cores", "1"]
            process = servers.enter_context(
                subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
            )
            servers.callback(process.kill)
            return SimpleNamespace(process=process, url=process.stdout.readline().split()[-1], out=out)

        yield started


def request(server, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=120)) as connection:
        connection.request(method, path, json.dumps(body or {}), headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


class Page:
    def __init__(self, browser, server):
        self.browser = browser
        browser.get(server.url)
        self.wait()

    def wait(self, done=lambda: True):
        from selenium.webdriver.support.wait import WebDriverWait

        idle = "return document.body.getAttribute('aria-busy') == 'false' && !learning"
        WebDriverWait(self.browser, 120, 0.02).until(lambda _: self.browser.execute_script(idle) and done())

    def text(self, id):
        return self.browser.find_element("id", id).text

    @property
    def pair(self):
        return [
            int(cell.text.split()[1])
            for cell in self.browser.find_elements("css selector", "#pair .heading .value")
        ]

    def press(self, key):
        self.browser.find_element("tag name", "body").send_keys(key)
        self.wait()

    def click(self, text, number=0):
        found = self.browser.find_elements("xpath", f"//button[text()='{text}']")[number]
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", found)
        found.click()
        self.wait()

    def enter(self, id, text):
        self.browser.find_element("id", id).clear()
        self.browser.find_element("id", id).send_keys(f"{text}\n")
        self.wait()

    @property
    def members(self):
        table = self.browser.find_element("css selector", "#cluster table")
        return [int(cell.text) for cell in table.find_elements("css selector", "td:nth-child(2)")]


def test_answers_teach_are_undone_and_update_the_result(browser, start):
    server = start()
    page, truth, asked = Page(browser, server), bayeslink.load(server.out).clusters.truth, {}
    first = page.pair
    page.press("y")
    page.press("z")
    assert page.pair == first and not (server.out / "live-labels.csv").exists()
    for _ in range(14):
        one, two = page.pair
        asked[one, two] = truth[one] == truth[two]
        page.press("y" if asked[one, two] else "n")
        assert len(pd.read_csv(server.out / "live-labels.csv")) == len(asked)
    page.press("u")
    assert 2 < sum(asked.values()) < 12 and len(page.text("history").splitlines()) >= 4
    page.click("Update the result")
    result = bayeslink.load(server.out)
    assert page.text("notice").startswith("The result is updated") and page.text("status").startswith(
        "0 saved"
    )
    assert (
        same_in_every_sample(result, *asked) == list(asked.values())
        and result.summary["labels"]["unsure"] == 1
    )
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


def test_an_audit_measures_the_stored_result_and_teaches_it_nothing(browser, start):
    server = start()
    page, result = Page(browser, server), bayeslink.load(server.out)
    teaching, truth = page.pair, result.clusters.truth
    page.click("Audit")
    first = page.pair
    page.press("y")
    page.press("z")
    assert page.pair == first
    for _ in range(15):
        one, two = page.pair
        page.press("y" if truth[one] == truth[two] else "n")
    page.click("Save the findings")
    found = json.loads((server.out / "audit.json").read_text())
    assert f"precision {found['precision']['estimate']:.3f}" in page.text("findings")
    assert found["questions"] >= 13 and len(pd.read_csv(server.out / "live-audit.csv")) == 15
    page.click("Audit")
    assert page.pair == teaching and not (server.out / "live-labels.csv").exists()


def test_clusters_are_edited_and_the_others_keep_their_ids(browser, start):
    server = start()
    page, before = Page(browser, server), bayeslink.load(server.out).clusters
    page.enter("name", f"#{before.cluster_id[0]}")
    assert page.members == [0, 1, 2, 3]
    page.click("Take out", 3)
    assert page.members == [0, 1, 2]
    page.click("Confirm this cluster")
    assert "3 records, confirmed" in page.text("cluster")
    page.enter("name", "4")
    page.enter("other", "6")
    assert page.members == [4, 5, 6]
    page.press("z")
    assert page.members == [4, 5]
    page.enter("other", "7")
    page.enter("name", "nobody")
    assert "is not among the records" in page.text("notice")
    page.click("Update the result")
    after = bayeslink.load(server.out)
    assert same_in_every_sample(after, (0, 2), (0, 3), (4, 7), (4, 6)) == [True, False, True, False]
    assert after.clusters.cluster_probability[0] == 1
    sure = (before.cluster_probability > 0.95) & (before.index > 7)
    assert sure.sum() > 50 and (after.clusters.cluster_id[sure] == before.cluster_id[sure]).mean() > 0.95


def test_two_tabs_and_a_killed_server_lose_no_answer(browser, start):
    server = start()
    page, first = Page(browser, server), browser.current_window_handle
    browser.switch_to.new_window("tab")
    pair = Page(browser, server).pair
    page.press("y")
    later = page.pair
    page.press("n")
    browser.switch_to.window(first)
    page.wait(lambda: page.text("status").startswith("2 saved"))
    assert page.pair not in (pair, later)
    assert "being reviewed already" in run(server.out, "bayeslink", "review", ".", "--no-browser").stderr
    server.process.kill()
    server.process.wait()
    page.press("y")
    assert "was not saved" in page.text("notice")
    page = Page(browser, start())
    assert page.text("status").startswith("2 saved")
    page.press("z")
    assert page.pair == later
    assert pd.read_csv(server.out / "live-labels.csv").iloc[:, :3].to_numpy().tolist() == [[*pair, "yes"]]


@pytest.mark.parametrize("live", [True, False])
def test_a_narrow_screen_breaks_no_word_and_markup_stays_text(browser, start, stored, live):
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": 400, "height": 800, "deviceScaleFactor": 1, "mobile": False},
    )
    Page(browser, start()).enter("name", "0") if live else browser.get((stored / "review.html").as_uri())
    browser.execute_script("document.querySelector('#pair details').open = true")
    assert MARKUP in browser.find_element("id", "pair").text and "broken" not in browser.title
    assert not browser.find_elements("css selector", "img, b, u")
    words = [cell for cell in browser.find_elements("css selector", ".value") if cell.text == "Unaccredited"]
    assert len(words) == 42 and all(cell.size["width"] > 150 and cell.size["height"] < 30 for cell in words)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 400


def test_a_request_without_the_token_or_for_another_host_gets_nothing(start):
    server = start()
    token, own = urlsplit(server.url).query.removeprefix("token="), urlsplit(server.url).netloc
    listening = [
        c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    answer = {"rows": [0, 9], "same": True}
    for shown, host in (
        ("", own),
        ("token None", own),
        (f"token {token[:-1]}é", own),
        (f"token {token}", "example.org"),
    ):
        for method, path in (("GET", "/"), ("POST", "/state"), ("POST", "/answer")):
            status, text = request(server, method, path, answer, Authorization=shown, Host=host)
            assert status in (400, 403) and len(text) < 60
    assert not (server.out / "live-labels.csv").exists()
    for body, status in (
        ({"rows": [0, 10**6]}, 400),
        ({"rows": [3, 3]}, 400),
        ({"rows": "x"}, 400),
        (answer, 200),
    ):
        assert request(server, "POST", "/answer", body, Authorization=f"token {token}")[0] == status


def test_an_update_does_not_undo_a_newer_result(start, people):
    server = start()
    token = {"Authorization": urlsplit(server.url).query.replace("=", " ")}
    bayeslink.resolve(people, iterations=20, out=server.out)
    assert "replaced meanwhile" in request(server, "POST", "/update", **token)[1]
    assert len(bayeslink.load(server.out).clusters) == len(people)
