import pytest
from helpers import run

import bayeslink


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
