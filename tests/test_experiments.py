"""Experiments of one's own, and the paper's grid in the same form."""

import json
import re
import shutil

import pandas as pd
import pytest
from helpers import HOME
from workflows import configured, planned, snakemake

import bayeslink
from bayeslink.chains.store import Posterior
from bayeslink.paper.experiments.settings import Contender
from bayeslink.paper.grid import TABLE_ROWS, Fit
from bayeslink.paper.plan import Plan
from bayeslink.spec import Description, Sampling
from bayeslink.spec.validation import merge, read_yaml

EWENS = {"prior": "ewens", "distortion": "exclusive"}
SMALL = {"duplication": [1], "distortion": ["low"], "records": [60]}


def plan_of(**config):
    return Plan(merge(read_yaml(HOME / "config/config.yaml"), {"offline": True} | config), HOME)


@pytest.mark.whole
def test_an_experiment_from_its_config_to_its_report(checkout, people):
    people.to_csv(checkout / "members.csv", index=False)
    members = {"path": str(checkout / "members.csv"), "truth": "uid", "sampling": {"iterations": 20}}
    priors = {"datasets": ["members"], "models": {"default": None, "ewens": EWENS}, "seeds": 2}
    copies = {"simulated": SMALL | {"replicates": 2}, "models": {"<i>": EWENS}}
    mine = configured(
        checkout, datasets={"members": members}, experiments={"priors": priors, "copies": copies}
    )
    snakemake(checkout, *mine, config=["seed=5"])
    results = checkout / "results/quick"
    assert not (results / "report.html").exists()

    scores = pd.read_csv(results / "experiments/priors/scores.csv").set_index(["model", "seed"])
    assert list(scores.index) == [("default", 5), ("default", 6), ("ewens", 5), ("ewens", 6)]
    for model, options in (("default", {"iterations": 100}), ("ewens", EWENS | {"iterations": 300})):
        alone = bayeslink.resolve(config=members, seed=6, chains=1, **options).summary
        assert scores.f1[model, 6] == pytest.approx(alone["posterior"]["f1"]["median"], abs=1e-4)
        assert scores.entities_high[model, 6] == pytest.approx(alone["entities"]["high"], abs=0.01)
    first, second = (Posterior.open(results / f"fits/members/anchored{seed}") for seed in ("", "+1"))
    assert not first.traces.as_dataset().equals(second.traces.as_dataset())
    spread = pd.read_csv(results / "experiments/priors/tables/summary.csv").set_index("model")
    by_model = scores.groupby("model").entities
    assert spread.entities_sd.tolist() == pytest.approx(by_model.std().tolist(), abs=1e-3)
    assert spread.entities_mean.tolist() == pytest.approx(by_model.mean().tolist())

    pooled = pd.read_csv(results / "experiments/copies/tables/summary.csv")
    assert pooled[["dataset", "fits"]].values.tolist() == [["sim-mu1-low-60", 2]]
    assert len({path.read_text() for path in results.glob("simulated/*.csv")}) == 2
    assert "<td>&lt;i&gt;</td>" in (results / "experiments/copies/report.html").read_text()

    more = configured(checkout, datasets={"members": members}, experiments={"priors": priors | {"seeds": 3}})
    output = snakemake(checkout, "--dry-run", *more, config=["seed=5"])
    assert set(re.findall(r"fit=(\S+)", output)) == {"anchored+2", "exact-ewens-exclusive+2"}


@pytest.mark.whole
def test_committed_scores_are_not_made_again(checkout):
    own = {"simulation": {"duplication": [1], "distortion": ["low"]}, "parts": ["simulation"]}
    until, results = ("--until", "gather"), checkout / "results/quick"
    snakemake(checkout, *configured(checkout, **own), *until)
    first = json.loads((results / "scores.json").read_text())
    (checkout / "resources/scores/mine").mkdir()
    (checkout / "resources/scores/mine/scores.json").write_text(
        json.dumps(first | {"fits": first["fits"][:2]})
    )
    shutil.rmtree(results)
    reusing = configured(checkout, **own, reuse="mine")
    output = snakemake(checkout, *reusing, *until)
    assert set(re.findall(r"fit=(\S+)", output)) == {"sadinle-0.95"}
    again = json.loads((results / "scores.json").read_text())["fits"]
    assert again[:2] == first["fits"][:2] and again[2]["estimates"] == first["fits"][2]["estimates"]
    assert "fit" in planned(checkout, *reusing, config=["seed=1"])

    own["simulation"]["single_man_weight"] = 5
    assert "is not the file that the scores" in snakemake(
        checkout, *configured(checkout, **own, reuse="mine"), *until, fails=True
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"datasets": ["rset"]}, "experiments.mine.datasets names no data set 'rset'. Did you mean 'rest'"),
        ({"models": {"a": {"prior": "ewnes"}}}, "experiments.mine.models.a.prior: .*'ewens'"),
        ({"models": {"a": {"priro": "ewens"}}}, "'experiments.mine.models.a.priro'. Did you mean 'prior'"),
        ({"models": {"a": {"truncation": 0.5}}}, "experiments.mine.models.a: only the sadinle model"),
        ({"models": {}}, "experiments.mine.models"),
        ({"datasets": []}, "experiments.mine: it needs `datasets`"),
        ({"datasets": ["ruled"]}, "experiments.mine.models.ewens, on ruled: .*must_agree"),
        ({"seed": 2}, "Did you mean 'seeds'"),
    ],
)
def test_a_fault_in_an_experiment_names_its_key(change, message):
    ruled = {"path": str(HOME / "README.md"), "must_agree": "sex"}
    experiment = {"datasets": ["rest"], "models": {"ewens": EWENS}} | change
    with pytest.raises(bayeslink.InputError, match=message):
        plan_of(datasets={"ruled": ruled}, experiments={"mine": experiment})


BLOCKS = [
    {},
    {"prior": "ewens"},
    {"interpretation": "strict"},
    EWENS,
    EWENS | {"alpha": 5},
    EWENS | {"alpha": {"shape": 2, "rate": 1}},
    EWENS | {"split_merge": False},
    EWENS | {"as_published": True},
    {"prior": "learned_sizes", "distortion": "blink"},
    {"prior": "coupon", "distortion": "blink"},
    {"name": "blink"},
    {"name": "sadinle"},
]


def test_a_model_block_becomes_a_fit_of_that_model_with_a_name_of_its_own():
    fits = [Contender(**block).fit() for block in BLOCKS]
    for block, fit in zip(BLOCKS, fits):
        assert Description(**fit.settings).model == Description(model=block).model
    fits += [Contender(name="sadinle", truncation=0.951).fit(), Contender().fit(Sampling(chains=2))]
    assert len({fit.name for fit in fits}) == len(fits) and [Fit.named(fit.name) for fit in fits] == fits
    assert Contender(name="anchored").fit() == fits[0]


def test_the_shipped_grid_has_every_fit_of_the_papers_tables():
    plan = plan_of(only="nltcs,simulated", protocol="paper")
    survey, simulated = plan.fits("survey_standin"), plan.fits("sim-mu8-high-1000")
    assert {fit for rows in TABLE_ROWS.values() for fit in rows.values()} <= set(survey)
    assert (len(survey), len(simulated), len(plan.scenarios)) == (2 * (8 + 1) + 4 + 1, 2 * 2 + 1 + 1, 16)
    settings = plan.fit_settings("survey_standin", Fit("anchored"))
    assert (
        settings["sampling"] == {"seed": 0} and len(settings["columns"]) == 5 and "attributes" not in settings
    )


def test_the_longest_fits_start_first(checkout):
    output = snakemake(checkout, "--dry-run", config=["only=simulated", "protocol=paper"])
    priority = {}
    for job in output.split("\nrule ")[1:]:
        if found := re.search(
            r"wildcards: dataset=(\S+?)(?:, fit=(\S+))?\n.*priority: (\d+)", job, re.DOTALL
        ):
            priority[found[1], found[2] or job.partition(":")[0]] = int(found[3])
    order = [("10000", "neighbours"), ("10000", "published-blink"), ("1000", "published-blink")]
    first, second, third = (priority[f"sim-mu0.1-high-{size}", job] for size, job in order)
    assert first > second > third > 0
