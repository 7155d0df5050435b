"""Cluster ids, labels and fits that carry over from one run to the next."""

import shutil

import cases
import numpy as np
import pandas as pd
import pytest
from helpers import HOME, same_in_every_sample

import bayeslink
from bayeslink.distances import edit, trigram
from bayeslink.linking.previous import changes_in_words
from bayeslink.models.anchored import method, stored

SHORT = {"iterations": 60, "chains": 2}
COLUMNS = ["first", "last", "born", "ssn", "phone"]


@pytest.fixture(scope="module")
def frame():
    """Rows k, 100 + k and 140 + k are one person, for k below 40 and 10."""
    make = cases.Maker(0)
    people = make.people(100)
    rows = people + [make.copy(person, ["first"], rate=0.5) for person in people[:40] + people[:10]]
    return pd.DataFrame(rows)[COLUMNS].assign(key=[f"r{k}" for k in range(150)])


def ids(result):
    return result.clusters.set_index("key").cluster_id


def newcomers(count, seed):
    return pd.DataFrame(cases.Maker(seed).people(count))[COLUMNS].assign(
        key=[f"n{seed}-{k}" for k in range(count)]
    )


@pytest.mark.parametrize("id", ["key", None])
def test_ids_survive_reordering_edits_additions_and_removals(frame, tmp_path, id):
    options = {"id": id, "columns": COLUMNS, "out": tmp_path} | SHORT
    first = bayeslink.resolve(frame, **options)
    changed = frame.drop(index=[99, 120]).assign(born=frame.born.mask(frame.index == 98, "1931-01-02"))
    changed = pd.concat([newcomers(1, 1), changed, frame.loc[[50]].assign(key="again")]).sample(
        frac=1, random_state=0
    )
    second = bayeslink.resolve(changed, previous=tmp_path, **options)
    before, after = ids(first), ids(second)
    assert before.drop(["r99", "r120"]).equals(after[before.index.drop(["r99", "r120"])])
    assert set(map(tuple, pd.read_csv(tmp_path / "changes.csv").fillna(-1).to_numpy())) == {
        (before.r20, before.r20, "shrank"),
        (before.r50, before.r50, "grew"),
        (before.r99, -1, "went"),
        (-1, 100, "appeared"),
    }
    assert bayeslink.load(tmp_path).changes.equals(second.changes)
    assert second.entities.set_index("cluster_id")["size"].to_dict() == after.value_counts().to_dict()
    first.save(tmp_path)
    assert not (tmp_path / "changes.csv").exists()


@pytest.mark.parametrize("files", [1, 2])
def test_columns_with_the_names_of_added_ones(frame, files):
    frame = frame.rename(columns={"key": "cluster_id"}).assign(source_file=["a", "b"] * 75)
    parts = [frame[k::files] for k in range(files)]
    options = {"id": "cluster_id", "source": "source_file"} | SHORT
    first = bayeslink.resolve(parts, **options)
    assert bayeslink.resolve(parts[::-1], previous=first, **options).changes.empty
    assert first.explain("r0", "r100")["linked"]


def test_no_id_is_ever_reused(frame):
    result, seen = bayeslink.resolve(pd.concat([frame, newcomers(2, 1)]), id="key", **SHORT), set()
    for seed in (2, 3):
        seen |= set(result.clusters.cluster_id)
        result = bayeslink.resolve(frame, id="key", previous=result, **SHORT)
        result = bayeslink.resolve(pd.concat([frame, newcomers(2, seed)]), id="key", previous=result, **SHORT)
        assert seen.isdisjoint(ids(result)[-2:])


def test_merges_and_splits_follow_the_rule_and_labels_carry_over(frame):
    def labels(*rows):
        return pd.DataFrame(rows, columns=["record_a", "record_b", "same"])

    first = bayeslink.resolve(frame, id="key", **SHORT)
    given = labels(
        ("r0", "r100", "no"), ("r100", "r140", "yes"), ("r61", "r62", "yes"), ("r62", "r60", "yes")
    ).assign(kind="firm")  # They are false, and are not to teach.
    second = bayeslink.resolve(frame, id="key", previous=first, labels=given, **SHORT)
    before, after = ids(first), ids(second)
    # The larger part keeps the id; among equals, the oldest id stays.
    assert (after.r100, after.r0, after.r62) == (before.r0, 100, before.r60)
    assert second.changes.change.value_counts().to_dict() == {"merged": 3, "split": 2}
    assert changes_in_words(second.changes) == "3 merged into 1, 1 split into 2"
    third = bayeslink.resolve(frame.drop(index=62), id="key", previous=second, **SHORT)
    assert same_in_every_sample(third, (0, 99), (60, 61)) == [False, True]
    corrected = bayeslink.resolve(
        frame, id="key", previous=second, labels=labels(("r100", "r0", "yes")), **SHORT
    )
    assert same_in_every_sample(corrected, (0, 100)) == [True]


def test_the_earlier_fit_is_a_start_until_much_has_changed(frame, monkeypatch):
    result, fits = bayeslink.resolve(frame, id="key", **SHORT), []
    monkeypatch.setattr(
        method, "fit_interpretations", lambda *a, real=method.fit_interpretations: fits.append(1) or real(*a)
    )
    for seed, learns in ((1, False), (2, True)):
        frame = pd.concat([frame, newcomers(10, seed)])
        result = bayeslink.resolve(frame, id="key", previous=result, **SHORT)
        assert bool(fits) == learns and set(result.changes.change) == {"appeared"}


def neighbours(result, column):
    """The fitted pairs of near values of a column that needs no cleaning, with their levels."""
    fit, a = result._linkage.posterior.fit, list(result.summary["settings"]["attributes"]).index(column)
    text = dict(zip(fit["values"][:, a], result.clusters[column].to_numpy()[fit["rows"]]))
    centres = np.repeat(np.arange(len(fit["first"]) - 1), np.diff(fit["first"]))
    return {
        (text[y], text[x]): level for y, x, level in zip(centres, fit["neighbour"], fit["level"]) if y in text
    }


@pytest.mark.parametrize("exact_up_to", [100, 10_000])
def test_only_new_values_are_searched_and_the_neighbours_are_those_of_a_fresh_run(monkeypatch, exact_up_to):
    monkeypatch.setattr(method, "EXACT_UP_TO", exact_up_to)
    monkeypatch.setattr(stored, "QUICKLY_SEARCHED", 100)
    make, rng = cases.Maker(0), np.random.default_rng(0)
    codes = [f"{code:04}" for code in rng.integers(3000, size=420)]
    frame = pd.DataFrame(make.people(420))[COLUMNS].assign(code=codes, key=range(420))
    changed = frame[5:].sample(frac=1, random_state=0)
    first, fresh = (bayeslink.resolve(part, id="key", **SHORT) for part in (frame[:400], changed))
    monkeypatch.setattr(trigram, "nearest_by_minhash", lambda *_: pytest.fail("All values were searched."))
    among_all = edit._among_all
    monkeypatch.setattr(
        edit, "_among_all", lambda v, *rest: among_all(v, *rest) if len(v) <= 100 else pytest.fail()
    )
    second = bayeslink.resolve(changed, id="key", previous=first, **SHORT)
    assert neighbours(second, "code") == neighbours(fresh, "code") != neighbours(first, "code")


def test_look_alikes_carry_over_and_an_edited_record_finds_new_ones():
    (frame,) = cases.couples(cases.Maker(0))
    frame = frame.assign(key=range(len(frame)))
    options = {"id": "key", "truth": "truth"} | SHORT
    first = bayeslink.resolve(frame, **options)
    one, two = frame.index[~frame.truth.duplicated(keep=False)][:2]
    frame.loc[one] = frame.loc[two].mask(frame.columns == "key", one)
    second = bayeslink.resolve(frame[::-1], previous=first, **options)
    assert second.changes.change.tolist() == ["merged", "merged"] and ids(second)[one] == ids(second)[two]
    third = bayeslink.resolve(frame, previous=second, **options)
    assert third.changes.empty and third.summary["point"]["f1"] == 1


def test_a_result_in_format_1_serves_as_previous_and_can_be_reviewed(tmp_path):
    shutil.unpack_archive(HOME / "tests/stored/5960b46.zip", tmp_path)
    old = bayeslink.load(tmp_path)
    roles = {role: old.summary["settings"].get(role) for role in ("id", "truth")}
    frame = old.clusters.drop(columns=["cluster_id", "cluster_probability"])
    new = bayeslink.resolve(frame[::-1], previous=tmp_path, **roles, **SHORT)
    same = ~old.clusters.cluster_id.isin(new.changes.previous_cluster_id.dropna())
    assert (
        same.mean() > 0.5
        and (new.clusters.cluster_id.to_numpy()[::-1] == old.clusters.cluster_id)[same].all()
    )
    assert (
        "none of its weights" in old.explain(*old.pairs.iloc[0, :2])["rival"]
        and len(old.audit_questions(5)) == 5
    )


def test_settings_carry_over_unless_they_are_given_anew(frame, tmp_path):
    frame = frame.assign(key=range(149, -1, -1), uid=frame.ssn)
    options = {
        "id": "key",
        "truth": "uid",
        "columns": COLUMNS[:3],
        "survivor": {"first": "all"},
        "threshold": 0.6,
    }
    first = bayeslink.resolve(frame, out=tmp_path, **options, **SHORT)
    labels = pd.DataFrame({"record_a": [149], "record_b": [99], "same": ["yes"]})
    second = bayeslink.resolve(frame.drop(columns="uid"), previous=tmp_path, labels=labels, threshold=0.7)
    assert same_in_every_sample(second, (0, 50)) == [True]
    then, now = first.summary["settings"], second.summary["settings"]
    assert now | {"truth": "uid"} == then | {"threshold": 0.7}
    third = bayeslink.resolve(frame, previous=first, model="sadinle", columns=COLUMNS, id="")
    assert list(third.summary["settings"]["attributes"]) == COLUMNS and third.pairs.record_a[0] == 0


def test_a_result_of_another_table_with_the_same_ids_is_refused(frame):
    first = bayeslink.resolve(frame, id="key", **SHORT)
    with pytest.raises(bayeslink.InputError, match="another table"):
        bayeslink.resolve(newcomers(150, 1).assign(key=frame.key), id="key", previous=first)
