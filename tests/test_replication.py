"""The rules by which a run is compared with the paper, and one of its cells from the data up."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import HOME

import bayeslink
from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.costs import forecast
from bayeslink.paper.exhibits import FIGURES, figures_for
from bayeslink.paper.figures.papers import draw_figure
from bayeslink.paper.grid import BASELINES, DEFAULT, STAND_IN, TRUNCATIONS, Scenario, variant
from bayeslink.paper.headline import papers_own
from bayeslink.paper.record import derived_texts
from bayeslink.paper.recorded import merged, recorded_runs
from bayeslink.paper.report import replication_report
from bayeslink.paper.study import MARGIN, Study
from bayeslink.paper.tables import seeds
from bayeslink.paper.typesetting import as_latex, as_markdown
from bayeslink.posterior.metrics import METRICS
from bayeslink.spec.validation import read_yaml

PUBLISHED = read_yaml(HOME / "resources/published.yaml")
OURS, BLINK, SADINLE = BASELINES.values()
RARE, SMALL, LARGE, CLEAN = (
    Scenario("ours", *settings)
    for settings in [(0.1, "low", 10), (1, "high", 10), (1, "high", 99), (1, "low", 10)]
)
NAMES = ("distorted_share[fname_c1]", "distorted_share[lname_c1]")


def study_of(medians, rhat=1.0, ess=500, **counts):
    """`medians` are by data set, fit and quantity. Each interval reaches 0.01 to either side."""
    scores = {}
    for (dataset, fit, quantity), median in medians.items():
        about = {"iterations": 200_000, "max_rhat": rhat, "min_ess": ess, "estimates": {}}
        scores.setdefault((dataset, fit), about)["estimates"][quantity] = [
            median,
            median - 0.01,
            median + 0.01,
        ]
    names = list(dict.fromkeys(dataset for dataset, _ in scores))
    scenarios = {s.name: s for s in (RARE, SMALL, LARGE, CLEAN) if s.name in names}
    facts = {name: PUBLISHED["datasets"].get(name, {}) | counts for name in names}
    return Study(
        "paper",
        True,
        0,
        [n for n in names if n not in scenarios],
        scenarios,
        [],
        {},
        facts,
        scores,
        PUBLISHED,
    )


def f1(dataset, fits, median):
    return {(dataset, fit, "f1"): median for fit in fits}


PAPERS_DISTORTION = [variant(prior) for prior in ("pitman_yor", "ewens", "gen_coupon", "coupon")]
BLINKS_DISTORTION = [variant(fit.prior, "blink") for fit in PAPERS_DISTORTION]
# For each claim, in order: medians under which it only just holds, and one change under which it only just fails.
CASES = [
    (
        f1("rest", PAPERS_DISTORTION, 0.8) | f1("rest", [variant("coupon")], 0.799),
        f1("rest", [variant("ewens")], 0.798),
    ),
    (f1("rest", PAPERS_DISTORTION, 0.8) | f1("rest", [OURS], 0.829), f1("rest", [OURS], 0.831)),
    ({("cora", OURS, "entity_error"): 0.011}, {("cora", OURS, "entity_error"): 0.009}),
    (
        {("RLdata", variant(distortion="blink"), name): 0.91 for name in NAMES},
        {("RLdata", variant(distortion="blink"), NAMES[1]): 0.89},
    ),
    (
        f1("RLdata", [OURS], 0.9) | f1("RLdata", BLINKS_DISTORTION, 0.39),
        f1("RLdata", BLINKS_DISTORTION, 0.41),
    ),
    (
        f1("rest", PAPERS_DISTORTION, 0.8) | f1("rest", BLINKS_DISTORTION, 0.799),
        f1("rest", [variant("ewens", "blink")], 0.801),
    ),
    (f1("rest", [OURS], 0.8) | f1("rest", [BLINK, SADINLE], 0.819), f1("rest", [SADINLE], 0.821)),
    (f1("rest", TRUNCATIONS.values(), 0.7) | f1("rest", [SADINLE], 0.79), f1("rest", [SADINLE], 0.81)),
    (
        {(RARE.name, OURS, "precision"): 0.9, (RARE.name, BLINK, "precision"): 0.84},
        {(RARE.name, BLINK, "precision"): 0.86},
    ),
    (f1(SMALL.name, [OURS, SADINLE], 0.8) | f1(SMALL.name, [BLINK], 0.86), f1(SMALL.name, [BLINK], 0.72)),
    (f1(SMALL.name, [OURS, BLINK], 0.8) | f1(SMALL.name, [SADINLE], 0.79), f1(SMALL.name, [BLINK], 0.78)),
    (
        {
            (s.name, fit, "recall"): median
            for s, median in [(CLEAN, 0.9), (SMALL, 0.89)]
            for fit in BASELINES.values()
        },
        {(SMALL.name, BLINK, "recall"): 0.91},
    ),
    (
        {(SMALL.name, SADINLE, "precision"): 0.9, (LARGE.name, SADINLE, "precision"): 0.89},
        {(LARGE.name, SADINLE, "precision"): 0.91},
    ),
]


@pytest.mark.parametrize(("claim", "case"), list(zip(CLAIMS, CASES, strict=True)))
def test_each_claim_can_hold_and_can_fail(claim, case):
    holding, change = case
    verdicts = [
        claim.judge(study_of(medians), "published").verdict for medians in (holding, holding | change, {})
    ]
    assert verdicts == ["holds", "fails", "not run"]


def test_a_claim_is_judged_for_each_sampler_and_data_set():
    claim, (holding, change) = CLAIMS[1], CASES[1]
    exact = {
        ("cora", fit.under("exact"), name): median for (_, fit, name), median in (holding | change).items()
    }
    exact |= {(dataset, fit.under("exact"), name): median for (dataset, fit, name), median in holding.items()}
    found = [claim.judge(study_of(holding | exact, rhat=1.06), sampler) for sampler in ("published", "exact")]
    assert [(each.verdict, each.flags) for each in found] == [
        ("holds", ["unconverged"]),
        ("holds in part", ["unconverged"]),
    ]


def test_verdicts_follow_their_rule():
    def cell(median, **settings):
        cells = study_of(f1("rest", [OURS], median), **settings).replication()
        row = (
            cells.set_index(["table", "dataset", "row", "metric"])
            .sort_index()
            .loc["2", "rest", "GenCoupon", "f1"]
        )
        return row.verdict, row.converged

    assert [cell(median)[0] for median in (0.762, 0.763, 0.859, 0.86)] == [
        "differs",
        *["replicates"] * 2,
        "differs",
    ]
    assert [cell(0.8), cell(0.8, rhat=1.06), cell(0.8, ess=99)] == [
        ("replicates", c) for c in (True, False, False)
    ]
    assert cell(0.8, entities=700)[0] == "not compared"


@pytest.mark.exactness
def test_rest_as_published_gives_the_papers_cells(mirror):
    config = read_yaml(HOME / "config/datasets/rest.yaml")
    file = mirror / config["path"].rpartition("/")[2]
    found = bayeslink.resolve(file, config=config, as_published=True, iterations=20_000, chains=2).summary
    assert found["converged"] and found["records"] == PUBLISHED["datasets"]["rest"]["records"]
    for metric in METRICS:
        _, low, high = PUBLISHED["tables"]["2"]["rest"]["GenCoupon"][metric]
        assert low - MARGIN <= found["posterior"][metric]["median"] <= high + MARGIN


def test_the_docs_follow_from_the_committed_scores():
    stale = [
        path.name for path, text in derived_texts(HOME).items() if path.read_text(encoding="utf-8") != text
    ]
    assert not stale, "run `make record`"


def test_the_docs_count_only_the_papers_fits_with_the_first_seed():
    others = f1("rest", [replace(OURS, seed=1), DEFAULT], 0.9) | f1(STAND_IN, [OURS], 0.9)
    study = papers_own(study_of(f1("rest", [OURS], 0.8) | f1(SMALL.name, [BLINK], 0.8) | others))
    assert (study.datasets, list(study.scores)) == (["rest"], [("rest", OURS), (SMALL.name, BLINK)])


def test_every_chain_behind_the_headline_has_the_papers_length():
    paper, laptop = (papers_own(recorded_runs(HOME)[run]) for run in ("paper", "laptop"))
    assert paper.scores.keys() == laptop.scores.keys()
    assert not [key for key in paper.scores if "short" in paper.flags(*key)]


def test_each_seed_gets_its_own_verdict():
    medians = {("rest", replace(OURS, seed=seed), "f1"): f1 for seed, f1 in enumerate([0.8, 0.82, 0.9])}
    study = study_of(medians)
    cells = study.replication().query("verdict != 'not run'")
    assert cells[["verdict", "seeds", "seeds_replicating"]].values.tolist() == [["replicates", 3, 2]] * 2
    spread = seeds(study).iloc[0]
    assert spread[["mean", "sd", "min", "max"]].tolist() == pytest.approx([0.84, 0.0529, 0.8, 0.9], abs=1e-4)
    assert study.other_seeds() == (2, 4)


def test_the_forecast_starts_the_longest_fits_first():
    fits = [
        {
            "cpu_seconds": 3600 * hours,
            "peak_mb": 1024 * gb,
            "ms_per_iteration": 0,
            "iterations": 1,
            "chains": 1,
        }
        for hours, gb in [(1, 8), (2, 1), (3, 2), (2, 4)]
    ]
    assert [forecast(fits, cores) for cores in (1, 2, 56)] == [(8, 8), (4, 12), (3, 15)]
    del fits[1]["peak_mb"]
    assert forecast(fits, 56) == (3, 22)


def test_a_run_is_laid_over_the_recorded_one_of_the_same_files():
    def run(fits, sha="a", seed=0):
        names = list(dict.fromkeys(dataset for dataset, *_ in fits))
        return {
            "run": {
                "seed": seed,
                "datasets": names,
                "scenarios": {},
                "missing": sorted({"cora", "nltcs"} - {*names}),
            },
            "facts": [{"dataset": name, "sha256": [sha]} for name in names],
            "fits": [dict(zip(("dataset", "fit", "f1"), fit)) for fit in fits],
        }

    old, new = [("rest", "a", 1), ("rest", "b", 1)], [("cora", "a", 2), ("rest", "b", 2)]
    assert merged(run(old), run(new)) == run([old[0], new[1], new[0]])
    for other, message in ((run(new, sha="b"), "rest is not the file"), (run(new, seed=1), "has seed 0")):
        with pytest.raises(bayeslink.InputError, match=message):
            merged(run(old), other)


def test_names_stay_text_in_latex_and_markdown():
    frame = pd.DataFrame({"a_b": ["\\input{x} & 5% | <i>"]})
    assert r"\textbackslash input\{x\} \& 5\%" in as_latex(frame) and r"\| \<i\>" in as_markdown(frame)


def test_the_report_says_what_the_readme_does_and_lists_the_unconverged_chains(browser, tmp_path):
    study = recorded_runs(HOME)["paper"]
    captions, figures = list(HOME.glob("workflow/report/*.rst")), [HOME / "docs/figures/variants.png"]
    (tmp_path / "report.html").write_text(page := replication_report(study, figures, captions, []))
    metrics = {"width": 400, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get((tmp_path / "report.html").as_uri())
    browser.execute_script("document.querySelectorAll('details').forEach((own) => (own.open = true))")
    assert browser.find_element("css selector", ".box b").text in " ".join(
        (HOME / "README.md").read_text().split()
    )
    rows = browser.find_elements("css selector", "#unconverged tr")[1:]
    assert len(rows) == sum(bool(study.trouble(*key)) for key in study.scores) > 0
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 400
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', page))
    target = browser.find_element("link text", "Table 3: baselines").get_attribute("hash")
    assert browser.find_element("css selector", target).text == "Table 3: baselines"


@pytest.mark.parametrize("kind", ["entity_error", "variants", "prior_parameters"])
def test_twin_figures_have_one_scale(kind):
    twins = [draw_figure(recorded_runs(HOME)["paper"], own) for own in FIGURES if own.kind == kind]
    one, two = (np.array([axes.viewLim.extents for axes in figure.axes]) for figure in twins)
    assert one == pytest.approx(two)


def test_no_figure_is_drawn_without_fits_for_it():
    own = [figure.name for figure in figures_for([("mine", variant())], [])]
    assert own == ["entity_error", "distortion", "variants", "prior_parameters"]
    paper = recorded_runs(HOME)["paper"]
    assert figures_for(paper.scores, paper.scenarios) == FIGURES
