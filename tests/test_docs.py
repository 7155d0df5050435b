"""The manual's code. Blocks marked sh or python run. Those marked console need a server, a person or hours."""

import re
import shlex
import shutil

import make_reference
import pandas as pd
import pytest
import typer.main
import yaml
from helpers import HOME, run

import bayeslink
from bayeslink.cli import app
from bayeslink.live.review import Review
from bayeslink.paper.config import WorkflowConfig
from bayeslink.runtime.cluster import local_client
from bayeslink.spec import Description, Sampling
from bayeslink.spec.validation import merge, read_yaml

PAGES = [HOME / "README.md", *sorted(HOME.glob("docs/**/*.md"))]
NEW_PRIOR = HOME / "docs/adding-a-prior.md"


def blocks(page, languages):
    return re.findall(rf"```({languages})\n(.*?)```", page.read_text(), re.DOTALL)


def printed_by(name, folder):
    """What each of a page's blocks of code prints."""
    printed = []
    for language, code in blocks(HOME / "docs" / name, "sh|python"):
        done = run(folder, *(["sh", "-ec"] if language == "sh" else ["python", "-c"]), code)
        assert done.returncode == 0, done.stderr
        printed.append(done.stdout)
    return printed


def test_the_reference_follows_from_the_code():
    assert not [path for path, text in make_reference.pages().items() if path.read_text() != text], (
        "make docs"
    )


def test_no_page_has_code_that_is_not_run():
    with_code = {page.name for page in PAGES[1:] if blocks(page, "sh|python")}
    assert with_code == {"tutorial.md", "linking.md", "analysis.md", "large-files.md", "adding-a-prior.md"}


def test_every_command_has_only_options_that_exist():
    commands = typer.main.get_command(app).commands
    lines = [line for page in PAGES for _, code in blocks(page, "sh|console") for line in code.splitlines()]
    calls = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bayeslink ")]
    assert {name for name, *_ in calls} == set(commands)
    for name, *words in calls:
        known = {flag for option in commands[name].params for flag in option.opts}
        assert {word for word in words if word.startswith("--")} <= known


def test_every_config_is_valid():
    pages = [page for page in PAGES if page != NEW_PRIOR]  # Its config needs its patches.
    configs = [yaml.safe_load(code) for page in pages for _, code in blocks(page, "yaml")]
    assert len(configs) > 3
    for config in configs:
        if "chains" in config:
            assert all(Sampling(**own).iterations for own in config["chains"].values())
        elif "path" in config:
            Description(**config)
        else:
            WorkflowConfig(**merge(read_yaml(HOME / "config/config.yaml"), config))


def test_the_guide_to_analysis_runs(tmp_path):
    pytest.importorskip("statsmodels")
    printed = printed_by("analysis.md", tmp_path)[-1]
    assert float(re.search(r"hours_survey +(\S+)", printed)[1]) == pytest.approx(15, rel=0.15)
    people = pd.read_csv(tmp_path / "people.csv").uid.nunique()
    assert float(re.search(r"Population: \D+([\d.]+)", printed)[1]) == pytest.approx(people, rel=0.15)


def test_the_guide_to_linking_runs(tmp_path):
    printed_by("linking.md", tmp_path)
    lookup, matches = (pd.read_csv(tmp_path / name) for name in ("result/lookup.csv", "matches.csv"))
    assert (lookup.uid_record == lookup.uid_match).mean() > 0.9
    assert matches.drop_duplicates("record").cluster_id.notna().mean() > 0.7


def test_the_guide_to_clusters_runs(people, tmp_path):
    people.drop(columns="uid").to_csv(tmp_path / "census.csv", index=False)
    ((_, code),) = blocks(HOME / "docs/large-files.md", "python")
    with local_client(1) as client:
        code = code.replace("/shared", str(tmp_path)).replace('Client("tcp://scheduler:8786")', "client")
        exec(code, names := {"client": client})
    assert names["summary"]["clusters"] == len(bayeslink.load(tmp_path / "result").entities) < len(people)


@pytest.mark.whole
def test_the_tutorial_runs(tmp_path):
    printed = printed_by("tutorial.md", tmp_path)
    _, _, low, high, rows, truth = map(int, re.findall(r"\d+", printed[-1]))
    assert low - 1 <= truth <= high + 1 < rows  # The ends are rounded quantiles of a few hundred draws.

    assert bayeslink.load(tmp_path / "result").summary["point"]["f1"] > 0.9
    assert float(next(text for text in printed if "model_labelled" in text).split()[0]) > 0.95

    # What the reader does on the live page.
    review = Review(tmp_path / "customers", cores=1)
    uid = review.linkage.clusters.uid
    assert review.linkage.summary["point"]["precision"] < 0.6
    for _ in range(40):
        one, two = review.state()["question"]["pair"]
        review.answer(one, two, bool(uid[one] == uid[two]))
        if review.state()["should_learn"]:
            review.learn()
    assert review.update()["point"]["f1"] > 0.95


@pytest.mark.whole
def test_the_guide_adds_a_prior_that_passes_enumeration(tmp_path):
    shutil.copytree(HOME / "src", tmp_path / "src")
    for _, patch in blocks(NEW_PRIOR, "diff"):
        heading, *lines = patch.splitlines(keepends=True)
        before, after = ("".join(line[1:] for line in lines if line[0] != left_out) for left_out in "+-")
        text = (path := tmp_path / heading.split()[1]).read_text()
        assert text.count(before) == 1, patch
        path.write_text(text.replace(before, after))
    ((_, test),), ((_, config),) = blocks(NEW_PRIOR, "python"), blocks(NEW_PRIOR, "yaml")
    script = (
        f"import sys; sys.path[:0] = ['src', {str(HOME / 'tests')!r}]\n{test}\ntest_the_bell_prior()\n"
        "from bayeslink.paper.experiments.settings import Experiment\n"
        f"Experiment(**{yaml.safe_load(config)['experiments']['bell']})"
    )
    done = run(tmp_path, "python", "-c", script)
    assert done.returncode == 0, done.stderr
