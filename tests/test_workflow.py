"""The workflow, on a copy of the checkout with small data of our own."""

import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from helpers import HOME

from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.study import Study, verdict
from bayeslink.paper.tables import as_latex, as_markdown
from bayeslink.simulate.survey import simulate_survey

NLTCS = ["only=nltcs,rest", "parts=main"]


@pytest.fixture
def checkout(tmp_path):
    for name in ("config", "workflow", "envs", "src"):
        shutil.copytree(HOME / name, tmp_path / name)
    shutil.copytree(HOME / "resources", tmp_path / "resources", ignore=shutil.ignore_patterns("data"))
    shutil.copy(HOME / "Snakefile", tmp_path)
    (tmp_path / "resources/data").mkdir()
    return tmp_path


def snakemake(folder, *arguments, config=(), fails=False):
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--cores",
        "2",
        *arguments,
        "--config",
        "protocol=quick",
        "offline=true",
        *config,
    ]
    environment = os.environ | {"BAYESLINK_MIRROR": "", "PYTHONPATH": str(folder / "src")}
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert (done.returncode != 0) == fails, done.stdout[-3000:]
    return done.stdout


def planned(folder, *arguments, config=()):
    return set(
        re.findall(
            r"^(?:local)?rule (\w+):", snakemake(folder, "--dry-run", *arguments, config=config), re.MULTILINE
        )
    )


def append(path, text):
    path.write_text(path.read_text() + text)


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
        ["nltcs", len(alabama), alabama.SEQ.nunique()]
    ]
    cells = pd.read_csv(results / "tables/replication.csv", dtype={"row": str})
    ran = (cells.dataset == "nltcs") & ((cells.table != "sadinle_truncation") | (cells.row == "0.95"))
    assert len(cells) == 132 and ((cells.verdict != "not run") == ran).all()
    assert f"of the {ran.sum()} cells that were run" in (results / "report.html").read_text()

    assert planned(checkout, config=NLTCS) == set()
    append(checkout / "src/bayeslink/paper/figures.py", "WIDTH = 6\n")
    assert planned(checkout, config=NLTCS) == {"figure", "replication_report", "all"}
    alabama.to_csv(checkout / "mine.csv", index=False)
    (checkout / "config/datasets/mine.yaml").write_text("path: mine.csv")
    added = snakemake(checkout, "--dry-run", config=["only=nltcs,mine", "parts=main"])
    assert set(re.findall(r"wildcards: dataset=(\w+)", added)) == {"mine"}
    append(checkout / "src/bayeslink/models/graphical/links.py", "CHANGED = True\n")
    assert "fit" in planned(checkout, config=NLTCS)


def test_ones_own_data_runs_without_the_papers(checkout, people):
    people.to_csv(checkout / "my people; $x.csv", index=False)
    entry = {
        "path": "my people; $x.csv",
        "columns": ["first_name", "last_name", "birth_day"],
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
    append(checkout / "labels.csv", "1,2,no\n")
    assert planned(checkout, "--configfile", "mine.yaml") == {"resolve", "all"}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"truht": "uid"}, "unknown key 'datasets.mine.truht'. Did you mean 'truth'"),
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


def test_verdicts_follow_their_rule():
    found = [
        verdict([0.5, 0.45, 0.55], median and {"median": median}) for median in (0.44, 0.56, 0.561, None)
    ]
    assert found == ["replicates", "replicates", "differs", "not run"]


def test_a_claim_can_hold_as_published_and_fail_exactly():
    f1 = {"published": (0.93, 0.3), "exact": (0.93, 0.93)}
    scores = {
        ("RLdata", f"{sampler}-gen_coupon-{distortion}"): {
            "iterations": 9,
            "converged": True,
            "estimates": {"f1": {"median": score}},
        }
        for sampler in f1
        for distortion, score in zip(("exclusive", "blink"), f1[sampler])
    }
    study = Study("quick", True, 0, ["RLdata"], {}, [], {}, scores, {"datasets": {"RLdata": {}}})
    collapse = next(claim for claim in CLAIMS if "collapses" in claim.statement)
    assert [collapse.judge(study, sampler)["verdict"] for sampler in f1] == ["holds", "fails"]
    assert (
        collapse.judge(study, "exact")["flags"] == ["short"]
        and CLAIMS[0].judge(study, "exact")["verdict"] == "not run"
    )


def test_names_stay_text_in_latex_and_markdown():
    frame = pd.DataFrame({"a_b": ["\\input{x} & 5% | <i>"]})
    assert r"\textbackslash{}input\{x\} \& 5\%" in as_latex(frame) and r"\| \<i\>" in as_markdown(frame)
