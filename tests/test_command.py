import re

import pandas as pd
import pytest
from helpers import HOME, run

import bayeslink
from bayeslink.live.review import Review


def printed_by(page, folder):
    """What each of a page's blocks of code prints."""
    printed = []
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", (HOME / page).read_text(), re.DOTALL):
        done = run(folder, *(["sh", "-ec"] if language == "sh" else ["python", "-c"]), code)
        assert done.returncode == 0, done.stderr
        printed.append(done.stdout)
    return printed


def test_the_page_on_analysis_runs(tmp_path):
    pytest.importorskip("statsmodels")
    _, regression, population = printed_by("docs/analysis.md", tmp_path)
    assert float(re.search(r"hours_survey +(\S+)", regression)[1]) == pytest.approx(15, rel=0.15)
    people = pd.read_csv(tmp_path / "people.csv").uid.nunique()
    assert int(population.split()[0]) == pytest.approx(people, rel=0.15)


@pytest.mark.whole
def test_the_tutorial_runs(tmp_path):
    printed = printed_by("docs/tutorial.md", tmp_path)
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


def test_init_writes_what_resolve_chooses(people, tmp_path):
    people.rename(columns={"gender": "sex: #1", "state": "no"}).to_csv(tmp_path / "people.csv", index=False)
    rules = ["--source", "birth_month", "--duplicate-free-source", "1", "--must-agree", "no"]
    (tmp_path / "config.yaml").write_text(
        run(tmp_path, "bayeslink", "init", "people.csv", "--truth", "uid", *rules).stdout
    )
    options = {"source": "birth_month", "duplicate_free": ["1"], "must_agree": "no"}
    chosen = bayeslink.resolve(tmp_path / "people.csv", truth="uid", iterations=20, **options)
    configured = bayeslink.resolve(tmp_path / "people.csv", config=tmp_path / "config.yaml", iterations=20)
    assert configured.summary["settings"] == chosen.summary["settings"] and configured.pairs.equals(
        chosen.pairs
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["resolve", "absent.csv", "--out", "x"], "absent.csv: cannot read"),
        (["resolve", "absent.csv", "--out", "x", "--chains", "0"], "sampling.chains"),
        (["simulate", "--records", "10", "--distortion", "some", "--out", "x"], "'low' or 'high'"),
    ],
)
def test_a_fault_in_the_input_exits_with_2(tmp_path, arguments, message):
    done = run(tmp_path, "bayeslink", *arguments)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("content", ["name,town\n", "[]"])
def test_a_file_without_records_gets_a_warning(tmp_path, content):
    (tmp_path / "empty").write_text(content)
    done = run(tmp_path, "bayeslink", "resolve", "empty", "--out", "out")
    assert done.returncode == 0 and "holds no records" in done.stderr and "onverged" not in done.stdout
