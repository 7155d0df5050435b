"""Labels, the questions that lead to them, and explanations."""

import re

import cases
import numpy as np
import pandas as pd
import pytest
from helpers import answered, run, same_in_every_sample

import bayeslink
from bayeslink import InputError
from bayeslink.answers.contradictions import set_aside_contradictions
from bayeslink.answers.labels import as_arrays, gather_labels
from bayeslink.columns.rules import Rules
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation
from bayeslink.spec import Description
from bayeslink.tables.identity import Identity
from bayeslink.tables.table import load_table

SHORT = {"iterations": 60, "chains": 2}


def labels(*rows):
    return pd.DataFrame(rows, columns=["record_a", "record_b", "same"])


@pytest.fixture(scope="module")
def noisy():
    frame = simulate(Simulation(records=600, distortion="high")).rename(columns={"uid": "truth"})
    frame = frame.drop(columns=["birth_day", "birth_month"])
    return frame, bayeslink.resolve(frame, truth="truth", iterations=300)


@pytest.mark.parametrize("threshold", [0.01, 0.5, 0.99])
def test_labels_hold_in_every_sample_and_in_the_clusters(threshold):
    make = cases.Maker(0)
    people = make.people(60)
    blank = dict.fromkeys(people[0], "")
    frame = pd.DataFrame([people[0]] * 9 + people[1:] + [blank])[["first", "last", "born", "city"]]
    given = labels((0, 1, "no"), (20, 30, "Yes"), (30, 68, "TRUE"), (2, 3, ""))
    result = bayeslink.resolve(frame, labels=given, threshold=threshold, **SHORT)
    assert same_in_every_sample(result, (0, 1), (20, 30), (20, 68)) == [False, True, True]
    assert (
        result.summary["labels"].items() >= {("yes", 2), ("no", 1)}
        and result.explain(20, 68)["labelled"] == "yes"
    )


def test_a_few_labels_teach_the_model_about_similar_pairs():
    """Nothing in this file shows that two people with one address and surname, born on different days, are two."""
    make = cases.Maker(0)
    people = make.people(300)
    namesakes = [person | make.entity(born=make.person()["born"]) for person in people[:40]]
    copies = [make.copy(person, ["first", "last", "street"]) for person in people[100:200]]
    frame = pd.DataFrame(people + namesakes + copies)[["first", "last", "born", "street", "city", "truth"]]
    given = labels(*((k, 300 + k, "no") for k in range(25)))
    before, after = (bayeslink.resolve(frame, truth="truth", labels=x, **SHORT) for x in (None, given))
    unasked = [[result.explain(k, 300 + k)["linked"] for k in range(25, 40)] for result in (before, after)]
    assert sum(unasked[0]) >= 12 and sum(unasked[1]) <= 3 and after.summary["point"]["recall"] > 0.95


def test_answering_the_questions_helps_and_they_are_not_asked_again(noisy):
    frame, first = noisy
    assert {"doubtful", "check of a sure link"} <= set(first.review.why[:16]) and (
        first.review.same == ""
    ).all()
    given = answered(first.review[:40], frame.truth)
    second = bayeslink.resolve(frame, truth="truth", labels=given, iterations=300)
    assert 1 - second.summary["point"]["f1"] < 0.9 * (1 - first.summary["point"]["f1"])
    group = np.arange(len(frame))
    for a, b in given[given.same == "yes"][["record_a", "record_b"]].to_numpy():
        group[group == group[a]] = group[b]
    apart = {
        frozenset(group[[a, b]]) for a, b in given[given.same == "no"][["record_a", "record_b"]].to_numpy()
    }
    asked = [frozenset(group[[a, b]]) for a, b in second.review[["record_a", "record_b"]].to_numpy()]
    assert asked and all(len(pair) == 2 and pair not in apart for pair in asked)


def gathered(frame, given, notes=None, **settings):
    description, notes = Description(**settings), [] if notes is None else notes
    table = load_table([frame], description, [])
    labels, _ = gather_labels([given], [], table, description, notes)
    answers = as_arrays(set_aside_contradictions(labels, Rules(), table, description, notes)).binding
    return [(*pair, same) for pair, same in zip(answers.pairs.tolist(), answers.same.tolist())]


FOUR = pd.DataFrame(
    {"id": ["007", "8", "=x", "1234567890123456789"], "name": list("abcd"), "file": list("ppqq")}
)


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ([(0, 1, "yes"), (1, 2, "yes"), (2, 0, "no")], {}, "line 3 and .*line 2.* but .*line 4 says"),
        ([(0, 1, "yes"), (1, 0, "no")], {}, "line 2.* but .*line 3 says"),
        (
            [(0, 2, "yes"), (2, 1, "yes")],
            {"source": "file", "duplicate_free": True},
            "line 2 and .*line 3.*-free",
        ),
        ([(1, 1, "no")], {}, "cannot differ from itself"),
    ],
)
def test_labels_that_contradict_each_other_are_set_aside_and_named(rows, settings, message):
    assert gathered(FOUR, labels(*rows, (0, 3, "no")), notes := [], **settings) == [(0, 3, False)]
    assert re.search(f"{message}.*set aside", notes[-1])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 9, "yes"), (8, 1, "no")], r"(?s)line 2: The record '9' is not.*line 3: The record '8'"),
        ([(0, 1, "perhaps")], "line 2: `same` is 'perhaps'"),
    ],
)
def test_faulty_labels_are_refused_with_their_rows(rows, message):
    with pytest.raises(InputError, match=message):
        gathered(FOUR, labels(*rows))


@pytest.mark.parametrize("form", ["semicolons", "cp1251", "utf-16", "xlsx"])
def test_labels_that_went_through_excel(tmp_path, form):
    table = labels((7, "'=x", True), (8.0, "=x ", False)).assign(name_a=["Иванов", "Петров"])
    table.columns = ["Record_A", "record b", "Same", "name_a"]
    if form == "xlsx":
        table.assign(**{"record b": "'=x"}).to_excel(tmp_path / "labels.xlsx", index=False)
    else:
        options = {"semicolons": (";", "utf-8-sig"), "cp1251": (",", "cp1251"), "utf-16": ("\t", "utf-16")}[
            form
        ]
        table.to_csv(tmp_path / "labels.xlsx", index=False, sep=options[0], encoding=options[1])
    assert gathered(FOUR, tmp_path / "labels.xlsx", id="id") == [(0, 2, True), (1, 2, False)]


def test_labels_for_other_rows_are_found_again_or_refused(noisy):
    frame, first = noisy
    distinct = ~frame.drop(columns="truth").duplicated(keep=False).to_numpy()
    asked = first.review[distinct[first.review.record_a] & distinct[first.review.record_b]]
    given, notes, last = answered(asked[:5], frame.truth), [], len(frame) - 1
    expected = sorted((last - b, last - a, same) for a, b, same in gathered(frame, given, truth="truth"))
    assert gathered(frame[::-1], given, notes, truth="truth") == expected and "other rows" in notes[0]
    with pytest.raises(InputError, match=r"line 2: Row \d+ is not the record that was asked about"):
        gathered(frame.drop(index=given.record_a.iloc[0]), given, truth="truth")
    with pytest.raises(InputError, match="for a run without --id"):
        gathered(frame.assign(key=frame.index[::-1]), given, truth="truth", id="key")
    gathered(frame, given.drop(columns="check"), notes := [], truth="truth")
    assert "by row number alone" in notes[0]


@pytest.mark.parametrize("options", [{"model": "sadinle"}, {"distortion": "exclusive"}])
def test_a_model_that_cannot_take_labels_says_so(people, options):
    with pytest.raises(InputError, match="Only the default model can take labels"):
        bayeslink.resolve(people, labels=labels((0, 1, "no")), **options)


def test_answers_in_the_result_folder_are_never_lost(people, tmp_path):
    result = bayeslink.resolve(people, truth="uid", out=tmp_path, **SHORT)
    answered(result.review, people.uid).to_csv(tmp_path / "review.csv", index=False)
    written = (tmp_path / "review.csv").read_bytes()
    with pytest.raises(InputError, match="would overwrite"):
        bayeslink.resolve(people, truth="uid", out=tmp_path, labels=tmp_path / "review.csv", **SHORT)
    result.save(tmp_path)
    assert (tmp_path / "review-answered-1.csv").read_bytes() == written


def test_the_command_explains_a_couple(tmp_path):
    (frame,) = cases.couples(cases.Maker(0))
    bayeslink.resolve(frame, truth="truth", out=tmp_path, **SHORT)
    home = next(group for _, group in frame.groupby(["phone", "street"]) if group.truth.nunique() == 2)
    one, two = home.drop_duplicates("truth").index
    explanation = bayeslink.load(tmp_path).explain(one, two)
    weights = {column["column"]: column["weight"] for column in explanation["columns"]}
    assert weights["phone"] > 3 and weights["born"] < -3 and not explanation["linked"]
    printed = run(tmp_path, "bayeslink", "explain", ".", str(one), str(two)).stdout
    assert f"{weights['phone']:+.1f}" in printed and "relatives, of a kind that shares" in printed
    assert run(tmp_path, "bayeslink", "explain", ".", "0", "nobody").returncode == 2


def test_questions_do_not_follow_a_callers_changes_to_the_frames(people, tmp_path):
    result, untouched = (bayeslink.resolve(people, truth="uid", **SHORT) for _ in range(2))
    result.clusters = result.clusters.sort_values("last_name").assign(mine=1)
    result.save(tmp_path)
    assert result.review.equals(untouched.review)


def with_long_ids(digits):
    """Questions on neighbouring ids, some of which are what the others round to."""
    frame = pd.DataFrame({"id": [str(4 * 10 ** (digits - 1) + k) for k in range(30)], "name": range(30)})
    identity = Identity(load_table([frame], Description(id="id"), []), "id")
    pairs = np.array([[3, 14], [7, 21]])
    asked = {"record_a": frame.id[pairs[:, 0]].tolist(), "record_b": frame.id[pairs[:, 1]].tolist()}
    return frame, pd.DataFrame(asked | {"same": ["yes", "no"], "check": identity.checks(pairs)})


@pytest.mark.parametrize("digits", [16, 19])
@pytest.mark.parametrize("excel", [lambda id: id[:15].ljust(len(id), "0"), lambda id: f"{int(id):.5E}"])
def test_ids_that_excel_has_rounded(digits, excel):
    frame, given = with_long_ids(digits)
    assert gathered(frame, given.drop(columns="check"), id="id") == [(3, 14, True), (7, 21, False)]
    given = given.assign(record_a=given.record_a.map(excel), record_b=given.record_b.map(excel))
    assert gathered(frame, given, id="id") == [(3, 14, True), (7, 21, False)]
    for table, answers in (
        (frame, given.drop(columns="check")),
        (frame.assign(name=frame.name + 100), given),
        (frame.assign(name=frame.name.replace(4, 3)), given),
    ):
        with pytest.raises(InputError, match=r"line 2: The id .* has lost digits"):
            gathered(table, answers, id="id")


def test_the_check_outweighs_an_id_but_a_record_may_be_edited():
    frame, given = with_long_ids(3)
    assert gathered(frame.assign(id=frame.id[::-1].tolist()), given, id="id") == [
        (3, 14, True),
        (7, 21, False),
    ]
    assert gathered(frame.assign(name=frame.name.replace(3, 103)), given, id="id") == [
        (3, 14, True),
        (7, 21, False),
    ]


@pytest.mark.parametrize("strangers", [range(30), [3, 14], [3, 14, 7]])
def test_another_tables_labels_are_refused_though_its_ids_exist(strangers):
    frame, given = with_long_ids(3)
    with pytest.raises(InputError, match=r"line 2: .* of another table"):
        gathered(frame.assign(name=frame.name + 100 * frame.name.isin(strangers)), given, id="id")
