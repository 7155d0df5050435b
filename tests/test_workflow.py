"""The workflow, on a copy of the checkout with small data of our own."""

import hashlib
import re
import shutil

import pandas as pd
import pytest
import yaml
from helpers import HOME
from workflows import configured, planned, snakemake

import bayeslink
from bayeslink.paper.plan import Plan
from bayeslink.simulate.survey import simulate_survey
from bayeslink.spec.validation import merge, read_yaml

NLTCS = ["only=nltcs,rest", "parts=main"]
COLUMNS = ["first_name", "last_name", "birth_day"]


def append(path, text):
    path.write_text(path.read_text() + text)


@pytest.mark.whole
def test_from_a_supplied_nltcs_to_the_report_and_what_reruns(checkout):
    assert "survey_standin" in snakemake(checkout, "--dry-run", config=NLTCS)
    alabama = simulate_survey(scale=0.05)
    pd.concat([alabama, alabama[:40].assign(STATE=2)]).to_csv(
        checkout / "resources/data/proc_nltcs.csv.gz", index=False
    )
    output, results = snakemake(checkout, config=NLTCS), checkout / "results/quick"
    assert (
        "Not run: rest" in output.splitlines()[-1]
        and "BAYESLINK_MIRROR" in output
        and "survey_standin" not in output
    )
    assert pd.read_csv(results / "tables/datasets.csv").values.tolist() == [
        ["nltcs", "Private", "People", len(alabama), alabama.SEQ.nunique()]
    ]
    cells = pd.read_csv(results / "tables/replication.csv", dtype={"row": str})
    ran = (cells.dataset == "nltcs") & ((cells.table != "sadinle_truncation") | (cells.row == "0.95"))
    assert len(cells) == 132 and (cells.verdict == ran.map({True: "not compared", False: "not run"})).all()
    assert (cells.converged.notna() == ran).all()
    assert "So it is not compared with the paper" in (results / "report.html").read_text()

    for module in (
        "models/anchored/sampler/moves",
        "distances/phrase",
        "spec/__init__",
        "api",
        "posterior/estimate",
    ):
        append(checkout / f"src/bayeslink/{module}.py", "CHANGED = True\n")
    assert not planned(checkout, config=NLTCS) & {"prepare", "neighbours", "comparisons", "fit"}
    append(checkout / "src/bayeslink/reading/workbook.py", "CHANGED = True\n")
    snakemake(checkout, config=NLTCS)
    logs = [path.read_text() for path in results.glob("logs/fit/nltcs/*.log")]
    assert len(logs) == 6 and all("its samples are kept" in log for log in logs)

    assert planned(checkout, config=NLTCS) == set()
    append(checkout / "src/bayeslink/paper/figures/panels.py", "WIDTH = 6\n")
    assert planned(checkout, config=NLTCS) == {"figure", "replication_report", "all"}
    alabama.to_csv(checkout / "mine.csv", index=False)
    (checkout / "config/datasets/mine.yaml").write_text("path: mine.csv")
    added = snakemake(checkout, "--dry-run", config=["only=nltcs,mine", "parts=main"])
    assert set(re.findall(r"wildcards: dataset=(\w+)", added)) == {"mine"}
    append(checkout / "src/bayeslink/models/graphical/links.py", "CHANGED = True\n")
    refitted = set(re.findall(r"fit=(\S+)", snakemake(checkout, "--dry-run", config=NLTCS)))
    assert len(refitted) == 5 and "sadinle-0.95" not in refitted


def test_no_job_that_a_fit_waits_for_needs_a_second_core(checkout):
    jobs = snakemake(checkout, "--dry-run", config=["only=simulated"]).split("\nrule ")
    assert any(job.startswith("neighbours") for job in jobs)
    assert {job.partition(":")[0] for job in jobs if "threads: 2" in job} == {"resolve"}


def test_ones_own_data_runs_without_the_papers(checkout, people):
    people.to_csv(checkout / "my people; $x.csv", index=False)
    entry = {
        "path": "my people; $x.csv",
        "columns": COLUMNS,
        "sampling": {"iterations": 40},
    }
    (checkout / "mine.yaml").write_text(yaml.safe_dump({"datasets": {"mine": entry}}))
    assert planned(checkout, "--configfile", "mine.yaml") == {"resolve", "all"}
    snakemake(checkout, "--configfile", "mine.yaml")
    assert len(pd.read_csv(checkout / "results/quick/datasets/mine/clusters.csv")) == len(people)

    folder = checkout / "results/quick/datasets/mine"
    shutil.copytree(folder, checkout / "earlier")
    (checkout / "labels.csv").write_text("record_a,record_b,same\n0,50,yes\n")
    entry |= {"labels": "labels.csv", "previous": "earlier"}
    (checkout / "mine.yaml").write_text(yaml.safe_dump({"datasets": {"mine": entry}}))
    snakemake(checkout, "--configfile", "mine.yaml")
    assert pd.read_csv(folder / "clusters.csv").cluster_id[[0, 50]].nunique() == 1
    assert "merged" in (folder / "changes.csv").read_text()
    assert planned(checkout, "--configfile", "mine.yaml") == set()
    pages = (f"src/bayeslink/report/templates/{name}" for name in ("browser.js", "dom.js"))
    for file in ("src/bayeslink/result.py", *pages, "labels.csv"):
        before = (checkout / file).read_text()
        append(checkout / file, "1,2,no\n" if file == "labels.csv" else "CHANGED = True\n")
        assert planned(checkout, "--configfile", "mine.yaml") == {"resolve", "all"}
        (checkout / file).write_text(before)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"truht": "uid"}, "unknown key 'datasets.mine.truht'. Did you mean 'truth'"),
        ({"path": "poeple.csv"}, "there is no file poeple.csv"),
        ({"model": {"name": "graphical", "distortion": "anchored"}}, "write `name: anchored`"),
        ({"truth": "person"}, "no column 'person'"),
        ({"download": {"url": "unused", "sha256": "0" * 64}}, "people.csv: wrong checksum"),
    ],
)
def test_faults_stop_the_run_before_any_job(checkout, people, entry, message):
    people.to_csv(checkout / "people.csv", index=False)
    (checkout / "mine.yaml").write_text(
        yaml.safe_dump({"paper": True, "datasets": {"mine": {"path": "people.csv"} | entry}})
    )
    assert message in snakemake(checkout, "--configfile", "mine.yaml", fails=True)
    assert not list(checkout.glob("results/**/*.*"))


def test_the_committed_scores_are_redrawn_without_fitting(checkout):
    assert planned(checkout, config=["redraw=laptop"]) == {"tables", "figure", "replication_report", "all"}
    snakemake(checkout, config=["redraw=laptop"])
    redrawn, committed = (
        pd.read_csv(checkout / folder / "replication.csv")
        for folder in ("results/redrawn/laptop/tables", "resources/scores/laptop")
    )
    assert redrawn.verdict.equals(committed.verdict) and len(list(checkout.glob("results/**/*.pdf"))) == 12


# As under Slurm, each job is a Snakemake of its own, which a command submits.
SUBMITTED = [
    "--executor",
    "cluster-generic",
    "--cluster-generic-submit-cmd",
    "sh submit",
    "--jobs",
    "1",
    "--latency-wait",
    "1",
    "--seconds-between-status-checks",
    "1",
]


@pytest.mark.parametrize("executor", [[], SUBMITTED], ids=["local", "submitted"])
@pytest.mark.whole
def test_a_failed_job_leaves_the_earlier_result_and_runs_again(checkout, people, executor):
    (checkout / "submit").write_text('bash "$1" >&2; echo 1')
    people.to_csv(checkout / "people.csv", index=False)
    (checkout / "labels.csv").write_text("record_a,record_b,same\n0,50,yes\n")
    entry = {"path": "people.csv", "labels": "labels.csv", "sampling": {"iterations": 20}}
    mine, folder = configured(checkout, datasets={"mine": entry}), checkout / "results/quick/datasets/mine"
    snakemake(checkout, *mine)
    before = {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}
    append(checkout / "labels.csv", "1,2,yse\n")
    assert "yse" in snakemake(checkout, *mine, *executor, fails=True)
    assert {path: path.read_bytes() for path in folder.rglob("[!.]*.*")} == before
    assert planned(checkout, *mine) == {"resolve", "all"}
    entry |= {"labels": None, "previous": "results/quick/datasets/mine"}
    snakemake(checkout, *configured(checkout, datasets={"mine": entry}))
    assert bayeslink.load(folder).summary["labels"]["yes"] == 1 and not list(folder.glob("earlier-*"))


def test_a_failed_job_shows_its_cause(checkout, people):
    people.to_csv(checkout / "people.csv", index=False)
    (checkout / "labels.csv").write_text("record_a,record_b,same\n0,99999,yes\n")
    mine = configured(checkout, datasets={"mine": {"path": "people.csv", "labels": "labels.csv"}})
    output = snakemake(checkout, *mine, "--retries", "1", fails=True)
    assert "99999" in output and re.findall(r"runtime=(\d+)", output) == ["240", "480"]


@pytest.mark.whole
def test_the_simulation_study_runs_alone(checkout):
    one = configured(checkout, simulation={"duplication": [1], "distortion": ["low"]})
    output = snakemake(checkout, *one, "--until", "gather", "chain_plots", config=["parts=simulation"])
    assert set(re.findall(r"wildcards: dataset=([\w.-]+)", output)) == {"sim-mu1-low-400"}


@pytest.mark.whole
def test_downloads_happen_in_a_rule_and_one_that_fails_stops_no_other(checkout, people, server):
    content = people.to_csv(index=False).encode()
    datasets = {
        name: {
            "path": f"{name}.csv",
            "download": {"url": f"{server.url}/{name}.csv", "sha256": hashlib.sha256(content).hexdigest()},
            "columns": COLUMNS,
            "sampling": {"iterations": 20},
        }
        for name in ("good", "behind_a_proxy")
    }
    server.files = {"/good.csv": content, "/behind_a_proxy.csv": b"<!DOCTYPE html><p>Please log in"}
    mine, online = configured(checkout, datasets=datasets), ["offline=false"]
    assert planned(checkout, *mine, config=online) == {"download", "all"} and not server.asked
    last_line = snakemake(checkout, *mine, config=online).splitlines()[-1]
    assert "Not run: behind_a_proxy: the download has the wrong checksum" in last_line
    assert [path.name for path in checkout.glob("results/quick/datasets/*")] == ["good"]

    server.files["/behind_a_proxy.csv"] = content
    output = snakemake(checkout, *mine, config=online)
    assert set(re.findall(r"wildcards: dataset=(\w+)", output)) == {"behind_a_proxy"}
    assert (checkout / "results/quick/datasets/behind_a_proxy/clusters.csv").exists()
    assert planned(checkout, *mine, config=online) == set()


@pytest.mark.parametrize("sampling", [{"chains": 2, "iterations": 60}, {"chains": 2}])
@pytest.mark.whole
def test_chains_as_separate_jobs_give_the_same_samples(checkout, people, sampling, monkeypatch):
    people.to_csv(checkout / "people.csv", index=False)
    entry = {"path": str(checkout / "people.csv"), "columns": COLUMNS, "sampling": sampling}
    mine = configured(checkout, separate_chains=True, datasets={"mine": entry})
    folder = checkout / "results/quick/datasets/mine"
    snakemake(checkout, *mine, "--until", "chain")
    if "iterations" in sampling:
        with monkeypatch.context() as patched:  # Nothing is left to sample.
            patched.delattr("bayeslink.chains.worker.Worker._step")
            bayeslink.resolve(config=entry, out=shutil.copytree(folder, checkout / "copy"))
    snakemake(checkout, *mine)
    apart, together = bayeslink.load(folder), bayeslink.resolve(config=entry)
    assert all((one == two).all() for one, two in zip(apart.partitions(), together.partitions(), strict=True))


@pytest.mark.whole
def test_own_data_on_a_cluster(checkout, people):
    people[:40].to_csv(checkout / "people.csv", index=False)
    entry = {
        "path": str(checkout / "people.csv"),
        "columns": COLUMNS,
        "sampling": {"iterations": 4, "chains": 1},
    }
    snakemake(checkout, *configured(checkout, cluster="local", datasets={"mine": entry}))
    assert "Fitting on 1 Dask worker" in (checkout / "results/quick/logs/resolve/mine.log").read_text()


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("coar", "Did you mean 'cora'"),
        ("cora/publishd", "Did you mean 'published'"),
        ("simulated-big", "no data set"),
    ],
)
def test_a_mistyped_chain_length_is_refused(key, message):
    config = merge(read_yaml(HOME / "config/config.yaml"), {"protocols": {"paper": {"chains": {key: {}}}}})
    with pytest.raises(bayeslink.InputError, match=message):
        Plan(config, HOME)


def test_a_users_chain_length_overrules_the_narrower_shipped_ones():
    own = {
        "simulated": {"iterations": 50},
        "default": {"iterations": 60},
        "simulated-1000/exact": {"iterations": 70},
    }
    config = merge(read_yaml(HOME / "config/config.yaml"), {"protocols": {"laptop": {"chains": own}}})
    plan = Plan(config | {"protocol": "laptop", "only": "simulated,nltcs", "offline": True}, HOME)
    found = {
        (name, fit.sampler, plan.fit_settings(name, fit)["sampling"]["iterations"])
        for name in plan.studied
        for fit in plan.fits(name)
        if fit.sampler != "anchored"
    }
    for name, sampler, iterations in found:
        simulated = 70 if name.endswith("-1000") and sampler == "exact" else 50
        assert iterations == (simulated if name in plan.scenarios else 60)
    assert {iterations for *_, iterations in found} == {50, 60, 70}
    assert "cora/published" in plan.protocol.chains
