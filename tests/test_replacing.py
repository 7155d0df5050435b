"""Replacing a result loses no work, and succeeds whole or changes nothing."""

import functools
import itertools
import os
import shutil

import pandas as pd
import pytest
from helpers import answered, contents

import bayeslink

OPTIONS = {"id": "key", "truth": "uid", "iterations": 20, "chains": 2}
LABELS = pd.DataFrame({"record_a": ["p0", "p1"], "record_b": ["p50", "p60"], "same": ["yes", "no"]})


@pytest.fixture(scope="module")
def frame(people):
    return people.assign(key=[f"p{row}" for row in range(len(people))])


def audited(frame, folder, **options):
    result = bayeslink.resolve(frame, **OPTIONS, **options)
    result.audit(result.audit_questions(10, seed=3).assign(same="yes"))
    result.save(folder)
    return contents(folder)


def test_only_the_new_records_with_previous(frame, tmp_path):
    bayeslink.resolve(frame[:150], out=tmp_path, **OPTIONS)
    before = contents(tmp_path)
    notes = " ".join(
        bayeslink.resolve(frame[150:], out=tmp_path, previous=tmp_path, **OPTIONS).summary["notes"]
    )
    assert (
        contents(tmp_path / "earlier-1") == before
        and len(bayeslink.load(tmp_path / "earlier-1").clusters) == 150
    )
    assert str(tmp_path / "earlier-1") in notes and "bayeslink add" in notes


def test_a_second_run_keeps_labels_and_audit(frame, tmp_path, caplog):
    before = audited(frame, tmp_path, labels=LABELS)
    bayeslink.resolve(frame, out=tmp_path, **OPTIONS)
    assert contents(tmp_path / "earlier-1") == before and "audit.json" in before
    assert "earlier-1, since it holds labels and an audit" in caplog.text
    assert "earlier-1" in bayeslink.load(tmp_path).summary["notes"][-1]
    assert not [*tmp_path.glob("audit*"), *tmp_path.glob("posterior/audit*")]


@pytest.mark.parametrize(
    ("second", "kept"),
    [
        ({"labels": LABELS}, False),
        ({"previous": True}, False),
        ({"labels": LABELS[:1]}, True),
        ({"previous": True, "labels": LABELS[:1].assign(same="no")}, True),
    ],
)
def test_a_copy_is_kept_only_if_a_label_would_go(frame, tmp_path, second, kept):
    bayeslink.resolve(frame[:150], out=tmp_path, labels=LABELS, **OPTIONS)
    second = second | ({"previous": tmp_path} if "previous" in second else {})
    bayeslink.resolve(frame[::-1], out=tmp_path, **second, **OPTIONS)
    assert (tmp_path / "earlier-1").exists() == kept


def test_a_line_of_ids_is_kept_when_it_ends(frame, tmp_path):
    bayeslink.resolve(frame[:100], out=tmp_path, **OPTIONS)
    first = bayeslink.resolve(frame[:150], out=tmp_path, **OPTIONS)
    for _ in range(2):
        line = bayeslink.resolve(frame[::-1], out=tmp_path, previous=first, **OPTIONS)
    assert not list(tmp_path.glob("earlier-*"))
    bayeslink.resolve(frame[::-1], out=tmp_path, **OPTIONS)
    assert bayeslink.load(tmp_path / "earlier-1").clusters.equals(line.clusters)


def test_a_result_saved_over_itself_keeps_its_audit(frame, tmp_path):
    before = audited(frame, tmp_path, labels=LABELS)
    bayeslink.load(tmp_path).save(tmp_path)
    after = contents(tmp_path)
    assert after.keys() == before.keys() and after["audit.json"] == before["audit.json"]


def test_a_damaged_result_is_kept(frame, tmp_path):
    bayeslink.resolve(frame, out=tmp_path, labels=LABELS, **OPTIONS)
    (tmp_path / "summary.json").unlink()
    before = contents(tmp_path)
    bayeslink.resolve(frame, out=tmp_path, **OPTIONS)
    assert contents(tmp_path / "earlier-1") == before


@pytest.mark.parametrize("keeps", [False, True])
@pytest.mark.parametrize("fault", ["once", "from then on"])
def test_each_step_fails_in_turn(people, tmp_path, monkeypatch, fault, keeps):
    """A fault that lasts stops the undoing too, as a kill would. The next to open the folder then undoes it."""
    old, ready, folder = tmp_path / "old", tmp_path / "ready", tmp_path / "out"
    labels = pd.DataFrame({"record_a": [0], "record_b": [9], "same": ["yes"]}) if keeps else None
    earlier = bayeslink.resolve(people[:30], iterations=8, labels=labels, out=old)
    answered(earlier.review, people.uid).to_csv(old / "review.csv", index=False)
    (old / "mine.txt").write_text("the user's own")
    new = bayeslink.resolve(people[:40], iterations=8, out=ready)
    monkeypatch.setattr(
        "bayeslink.storage.saving._write",
        lambda _, staging, *rest: shutil.copytree(ready, staging, dirs_exist_ok=True),
    )
    outcomes = []
    for failing in itertools.count():
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(old, folder)
        steps = itertools.count()

        def step(real, *arguments, failing=failing, steps=steps, **named):
            if (number := next(steps)) == failing or (number > failing and fault != "once"):
                raise PermissionError("open in a spreadsheet")
            return real(*arguments, **named)

        with monkeypatch.context() as patch:
            for name in ("rename", "replace", "unlink"):
                patch.setattr(os, name, functools.partial(step, getattr(os, name)))
            try:
                new.save(folder)
                outcomes.append("new")
            except OSError:
                outcomes.append("old")
        if fault == "once" and outcomes[-1] == "old":
            assert {name: c for name, c in contents(folder).items() if name[0] != "."} == contents(old)
        assert len(bayeslink.load(folder).clusters) == {"old": 30, "new": 40}[outcomes[-1]]
        expected = contents(old)
        if outcomes[-1] == "new":
            kept = {f"earlier-1/{name}": c for name, c in expected.items() if keeps and name != "mine.txt"}
            own = {"mine.txt": expected["mine.txt"], "review-answered-1.csv": expected["review.csv"]}
            expected = contents(ready) | kept | own
        assert {name: c for name, c in contents(folder).items() if name[0] != "."} == expected
        if next(steps) <= failing:
            break
    assert outcomes.count("old") > 25 and outcomes[-1] == "new"
