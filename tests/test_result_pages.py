"""report.html and records.html, as a browser shows them. Each test leaves a screenshot in its folder."""

import cases
import harder_cases
import numpy as np
import pandas as pd
import pytest
from helpers import MARKUP

import bayeslink
from bayeslink.answers.reasons import reasons_for_clusters

NAMES = [("Seán", "O’Brien"), ("Søren", "Kierkegaard"), ("Christopher", "Lee")]


def resize(browser, width, height):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def is_sound(browser, width):
    errors = [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    return not errors and browser.execute_script("return document.documentElement.scrollWidth") <= width


def clean_list(make):
    return [make.frame(make.people(300), ["first", "last", "born", "street"])], {}


def good_fit(make):
    return cases.couples(make), {}


def poor_fit(make):
    return harder_cases.payments(make), {}


def two_files(make):
    return dict(zip(["members", "donors"], make.two_lists("first last born city"))), {"duplicate_free": True}


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (
            clean_list,
            ["No duplicates were found among the 300 records", "Next: Use your records as they are"],
        ),
        (good_fit, ["records are duplicates", "no sign of a poor fit", "Next: Use entities.csv"]),
        (poor_fit, ["Do not rely on this result yet", "Next: Answer", "bayeslink review ."]),
        (two_files, ["members 300 150 (50%) 150 0", "donors 250 150 (60%) 100 0", "Next: Use linked.csv"]),
    ],
)
def test_the_first_screen_has_the_count_a_verdict_and_one_step(browser, tmp_path, case, words):
    frames, options = case(cases.Maker(0))
    summary = bayeslink.resolve(frames, truth="truth", out=tmp_path, **options).summary
    for width in (1000, 400):
        resize(browser, width, 700)
        browser.get((tmp_path / "report.html").as_uri())
        browser.save_screenshot(tmp_path / f"report-{width}.png")
        box, text = browser.find_element("id", "verdict").rect, browser.find_element("tag name", "body").text
        assert box["y"] + box["height"] < 700 and is_sound(browser, width)
    first = text.partition("Which table to use")[0]
    assert all(own in first for own in words) and first.count("Next:") == 1 and "R-hat" not in first
    assert f"{summary['clusters']:,}" in browser.title and "--interpretation flexible" not in text


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Couples, in two sources, with a long last column."""
    make, folder = cases.Maker(0), tmp_path_factory.mktemp("pages")
    (frame,) = cases.couples(make)
    frame = pd.concat([frame, pd.DataFrame(make.person(first=a, last=b) for a, b in NAMES)[list(frame)]])
    frame = frame.reset_index(drop=True).assign(notes="Unaccredited")
    frame["shop"], frame.loc[0, "notes"] = np.where(frame.index % 3, "web", MARKUP), "Zoë " + MARKUP
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayeslink.report.records.BLOCK_ROWS", 30)
        return bayeslink.resolve(frame, truth="truth", source="shop", iterations=200, out=folder), folder


class Page:
    def __init__(self, browser, folder):
        self.browser = browser
        browser.get((folder / "records.html").as_uri())

    def wait(self, done):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.browser, 30, 0.02).until(lambda _: done())

    def listed(self, query=None, **choices):
        from selenium.webdriver.support.select import Select

        for name, value in choices.items():
            box = Select(self.browser.find_element("id", name))
            box.select_by_index([own.get_attribute("value") for own in box.options].index(value))
        if query:
            self.browser.find_element("id", "query").clear()
            self.browser.find_element("id", "query").send_keys(query)
        self.wait(lambda: "cluster" in self.browser.find_element("id", "found").text)
        script = (
            "return [...document.querySelectorAll('h3')].map((own) => parseInt(own.textContent.slice(8)))"
        )
        return self.browser.execute_script(script)

    def all_listed(self, **choices):
        self.listed(**choices)
        while self.browser.execute_script("return !byId('more').hidden && (byId('more').click(), true)"):
            self.listed()
        return self.listed()

    def reasons(self, cluster):
        self.listed(f"#{cluster}")
        self.browser.find_element("css selector", "#clusters summary").click()
        return self.wait(lambda: self.browser.find_element("css selector", "#clusters details > div").text)


def test_names_are_found_as_people_type_them(browser, stored):
    page, clusters = Page(browser, stored[1]), stored[0].clusters
    obrien, soren, lee = clusters.cluster_id[-3:]
    for query, cluster in {
        "Sean O'Brien": obrien,
        "sean obrien": obrien,
        "Søren": soren,
        "SOREN": soren,
        "Lee, Christopher": lee,
        "#101": 101,
        f"zoe {clusters['last'][0]}": clusters.cluster_id[0],
    }.items():
        assert page.listed(query) == [cluster], query
    assert MARKUP in browser.find_element("id", "clusters").text and "broken" not in browser.title
    assert page.listed("no one at all") == [] and page.listed("Søren") == [soren]
    browser.find_element("link text", "report.html").click()
    browser.back()
    assert browser.find_element("id", "query").get_attribute("value") == "Søren" and page.listed() == [soren]
    assert is_sound(browser, 800)


def test_clusters_are_sorted_and_filtered(browser, stored):
    page, clusters = Page(browser, stored[1]), stored[0].clusters.groupby("cluster_id")
    certainty, shops = clusters.cluster_probability.first(), clusters.shop.agg(set)
    assert certainty[page.all_listed()].tolist() == sorted(certainty)
    assert clusters.size()[page.all_listed(order="size")].tolist() == sorted(clusters.size(), reverse=True)
    assert set(page.all_listed(kind="matched")) == set(shops.index[shops.map(len) == 2])
    assert set(page.all_listed(kind="unmatched", source=MARKUP)) == set(shops.index[shops == {MARKUP}])


def test_a_cluster_says_why_its_records_are_together_and_others_are_not(browser, stored, tmp_path):
    result, folder = stored
    homes = result.clusters.groupby("phone").filter(
        lambda own: len(own) == 3 and own.cluster_id.nunique() == 2
    )
    home = homes[homes.phone == homes.phone.iloc[0]]
    cluster, partner = home.cluster_id.value_counts().index
    for width in (1000, 400):
        resize(browser, width, 1300)
        text = Page(browser, folder).reasons(cluster)
        browser.save_screenshot(tmp_path / f"reasons-{width}.png")
        cells = [own for own in browser.find_elements("css selector", "td") if own.text == "Unaccredited"]
        assert is_sound(browser, width) and cells[0].size["width"] > 80
    together, kept_out = text.split("Kept out")[:2]
    total = result.explain(*home.index[home.cluster_id == cluster])["total_weight"]
    assert float(together.split("Total")[1].split()[0]) == pytest.approx(total, abs=0.5) and total > 0
    assert f"of cluster {partner}" in kept_out and "as relatives" in kept_out


def test_the_weights_of_all_clusters_are_those_that_explain_gives(stored):
    result = stored[0]
    pairs, weights = reasons_for_clusters(result._linkage)
    linked = result.clusters.cluster_id.to_numpy()[pairs[["one", "two"]]]
    assert np.equal(*linked.T).sum() == len(result.clusters) - len(result.entities)
    for pair, own in list(zip(pairs.itertuples(), weights))[::10]:
        found = result.explain(pair.one, pair.two)
        expected = [found["prior_weight"], found["rival_weight"], *(c["weight"] for c in found["columns"])]
        assert own.tolist() == pytest.approx(expected, abs=1e-3) and pair.probability == found["probability"]
