"""Roles, alternative interpretations, and answers that choose among them."""

import itertools

import cases
import harder_cases
import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import Z_LIMIT, answered, run

import bayeslink
from bayeslink import InputError
from bayeslink.chains.diagnostics import diagnose
from bayeslink.columns.prepare import prepare
from bayeslink.columns.roles import roles_of
from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.interpretations import comparing
from bayeslink.spec import Description
from bayeslink.tables.table import load_table

SHORT = {"truth": "truth", "iterations": 120, "chains": 2}


def roles(frame, **settings):
    description = Description(truth="truth", **settings)
    records = prepare(load_table([frame], description, []), description, []).records
    return dict(zip(records.attributes, roles_of(records)))


@pytest.fixture(scope="module")
def contacts():
    make = cases.Maker(0)
    return make.file(make.people(300), "street first last born sex email ssn")[0]


def test_roles_are_guessed_from_values_and_from_headings(contacts):
    expected = ["shared", "name", "name", "trait", "trait", "shared", "identifier"]
    assert [*roles(contacts).values()] == expected
    assert [*roles(contacts.set_axis([*"abcdefg", "truth"], axis=1)).values()] == [*expected[:-1], "shared"]
    german = contacts[["first", "last", "truth"]].set_axis(["Ort", "Nachname", "truth"], axis=1)
    assert roles(german) == {"Ort": "shared", "Nachname": "name"}


@pytest.mark.parametrize(
    "given", [{"roles": {"Street": "name"}}, {"attributes": {"street": {"role": "name"}}}]
)
def test_a_role_overrules_the_guess_and_leaves_the_other_columns_in(contacts, given):
    found = roles(contacts, **given)
    assert len(found) == 7 and [column for column, role in found.items() if role == "name"] == ["street"]


def test_a_column_with_a_role_is_compared_though_it_looks_like_an_id(contacts):
    numbered = contacts.assign(key=contacts.index)
    assert (
        "key" not in roles(numbered) and roles(numbered, roles={"key": "identifier"})["key"] == "identifier"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"frist": "name"}}, "no column 'frist'.*Did you mean 'first'"),
        ({"roles": {"first": "label"}}, "roles.first.*'identifier', 'name'"),
        ({"roles": {"first": "context"}, "columns": "first"}, "every column .* context"),
        ({"interpretation": "loose"}, "interpretation.*'flexible'"),
        ({"interpretation": "name_only", "columns": "first"}, "no interpretation 'name_only'"),
        ({"interpretation": "strict", "model": "blink"}, "only the anchored model"),
    ],
)
def test_faults_are_named(contacts, options, message):
    with pytest.raises(InputError, match=message):
        bayeslink.resolve(contacts, **SHORT, **options)


def test_columns_about_the_row_are_found_unless_they_have_a_role():
    (frame,) = harder_cases.authors_and_their_books(cases.Maker(0))
    others = ["book", "subject", "press"]
    alone = bayeslink.resolve(frame, columns="name", **SHORT).summary["point"]["f1"]
    told, found, kept = (
        bayeslink.resolve(frame, roles=dict.fromkeys(others * bool(role), role), **SHORT)
        for role in ("context", None, "shared")
    )
    for result in (told, found):
        assert result.summary["point"]["f1"] >= alone - 0.01 > kept.summary["point"]["f1"] + 0.3
        assert [column["match"] for column in result.explain(0, 1)["columns"][1:]] == ["context"] * 3
    assert any("Not compared after all: book, subject and press" in note for note in found.summary["notes"])


def test_a_fit_that_parts_most_repeats_of_names_gives_way(monkeypatch):
    monkeypatch.setattr(assumptions, "STEADY", 0)  # So that the columns about the row stay in.
    summary = bayeslink.resolve(harder_cases.authors_and_their_books(cases.Maker(0)), **SHORT).summary
    assert summary["interpretations"][0]["name"] == "name_only" and summary["point"]["f1"] > 0.9


def test_an_identifier_links_records_that_share_nothing_else(contacts):
    frame = contacts[["first", "last", "ssn", "truth"]].copy()
    lone = frame.index[~frame.truth.duplicated(keep=False)]
    frame.loc[lone[1], "ssn"] = frame.ssn[lone[0]]
    linked = [
        bayeslink.resolve(frame, roles=given, **SHORT).explain(*lone[:2])["probability"] > 0.5
        for given in ({}, {"ssn": "identifier"})
    ]
    assert linked == [False, True]


@pytest.mark.parametrize("seed", range(3))
def test_monthly_payments_are_unsettled_until_the_user_says(seed):
    (frame,) = harder_cases.payments(cases.Maker(seed))
    first = bayeslink.resolve(frame, **SHORT)
    summary, weights = first.summary, {i["name"]: i["weight"] for i in first.summary["interpretations"]}
    assert not summary["settled"] and "--interpretation" in summary["warnings"][0]
    assert sum(weights.values()) == pytest.approx(1) and weights["strict"] and weights["flexible"]
    counts = [found["entities"] for found in summary["interpretations"] if found["weight"]]
    assert summary["entities"]["low"] <= min(counts) < max(counts) <= summary["entities"]["high"]
    assert (first.review.why[:10] == "interpretations differ").all()
    assert first.review.probability[:10].between(0.05, 0.95).all()
    labels = answered(first.review[:10], frame.truth)
    for word in ({"roles": {"date": "trait"}}, {"labels": labels}, {"interpretation": "strict"}):
        point = bayeslink.resolve(frame, **SHORT, **word).summary["point"]
        assert min(point["precision"], point["recall"]) >= 0.95, word


def test_monthly_payments_are_unsettled_though_their_amounts_are_compared():
    frames = harder_cases.payments(cases.Maker(0))
    assert not bayeslink.resolve(frames, roles={"amount": "shared"}, **SHORT).summary["settled"]


def test_the_command_shows_the_choice_and_recommends_neither(tmp_path):
    harder_cases.payments(cases.Maker(0))[0].drop(columns="truth").to_csv(
        tmp_path / "my bills.csv", index=False
    )
    said = run(tmp_path, "bayeslink", "resolve", "my bills.csv", "--out", "out", "--iterations", "100").stdout
    summary, page = bayeslink.load(tmp_path / "out").summary, (tmp_path / "out/records.html").read_text()
    assert len(summary["turning_pairs"]) == 3
    for text in (said, page):
        assert all(pair["values_a"][0] in text for pair in summary["turning_pairs"])
    for text in (said, (tmp_path / "out/report.html").read_text()):
        assert summary["interpretations"][0]["description"] in text
    assert said.endswith("  bayeslink review out\n") and "--interpretation flexible" not in said
    printed = run(
        tmp_path, "bayeslink", "init", "my bills.csv", "--role", "date=trait", "--model", "anchored"
    ).stdout
    assert (
        yaml.safe_load(printed)["attributes"]["date"]["role"] == "trait"
        and "role: shared (guessed)" in printed
    )


@pytest.mark.parametrize("seed", range(3))
def test_ten_movers_teach_the_rest(seed):
    """With no birth date or national number, a mover might be a namesake."""
    frame = pd.concat(harder_cases.many_movers(cases.Maker(seed)), ignore_index=True)
    frame = frame.drop(columns=["born", "ssn"])
    rows = (
        frame.reset_index()
        .groupby("truth")
        .agg(a=("index", "min"), b=("index", "max"), homes=("street", "nunique"))
    )
    movers = rows[rows.homes == 2][["a", "b"]].to_numpy()
    labels = pd.DataFrame(movers[:10], columns=["record_a", "record_b"]).assign(same="yes")

    def found(**options):
        result = bayeslink.resolve(frame, **SHORT, **options)
        ids = result.clusters.cluster_id.to_numpy()
        assert result.summary["point"]["precision"] > 0.9
        return np.mean(ids[movers[10:, 0]] == ids[movers[10:, 1]])

    assert found() < 0.2 and found(labels=labels) > 0.7


def test_an_unsettled_result_is_weighed_again_after_previous():
    frames = harder_cases.payments(cases.Maker(0))
    assert not bayeslink.resolve(frames, previous=bayeslink.resolve(frames, **SHORT), **SHORT).summary[
        "settled"
    ]


def test_a_sample_of_pairs_stands_for_all(monkeypatch):
    rng, n = np.random.default_rng(0), 300
    samples = [rng.integers(groups, size=(1, n)) for groups in (5, 40)]
    one, two = np.array([*itertools.combinations(range(n), 2)]).T
    linked = np.array([own[0, one] == own[0, two] for own in samples])
    expected = (linked[0] != linked[1]).sum() / linked.any(axis=0).sum()
    found = comparing.compare(samples)
    assert len(found.pairs) < linked.any(axis=0).sum() / 3
    assert abs(found.disagreement(0, 1) - expected) < Z_LIMIT * np.sqrt(
        expected * (1 - expected) / comparing.DRAWN
    )
    monkeypatch.setattr(comparing, "DRAWN", n * n)
    assert comparing.compare(samples).disagreement(0, 1) == pytest.approx(expected)


def test_the_gap_between_interpretations_hides_no_gap_between_chains():
    rng = np.random.default_rng(0)
    whose = rng.integers(2, size=(4, 400))
    for gap, converged in ((0, True), (3, False)):
        draws = 1000 * whose + rng.normal(size=whose.shape) + gap * np.arange(4)[:, None] * (whose == 0)
        traces = {"entities": draws, "linked_pairs": draws, "interpretation": whose, "background": 0 * whose}
        assert diagnose(traces).converged == converged
