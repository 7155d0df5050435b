"""What a column is taken to hold, and how each such choice is shown and overridden."""

import cases
import numpy as np
import pandas as pd
import pytest
import yaml

from bayeslink import InputError
from bayeslink.columns.choices import choices_as_config
from bayeslink.columns.prepare import prepare
from bayeslink.distances import neighbour_table, neighbour_tables
from bayeslink.distances.table import Budget
from bayeslink.spec import Attribute, Description, Limits
from bayeslink.tables.table import load_table
from bayeslink.values.coordinates import standard_place


def prepared(frames, notes=None, **settings):
    description, notes = Description(**{"truth": "truth"} | settings), [] if notes is None else notes
    return prepare(load_table(frames, description, notes), description, notes)


def distance(one, two, **settings):
    table = neighbour_table([one, two], Attribute(cutoff=1, **settings), Budget())
    return table.between(np.array([0]), np.array([1]))[0]


@pytest.mark.parametrize(
    ("case", "shown"),
    [
        (cases.placeholders, "dummies: ['1900-01-01']"),
        (cases.house_numbers, "numbers: true"),
        (cases.other_headings, "- urodzony"),
        (cases.full_against_split_names, "who:\n    - first\n    - last"),
        (cases.places_in_two_columns, "lat and lon: {distance: ground"),
        (cases.places_in_one_column, "clean: [place]"),
        (cases.chinese_names, "unspaced"),
        (cases.swapped_names, "swaps_with:"),
    ],
)
def test_init_shows_a_choice_and_its_config_repeats_it(case, shown):
    frames = case(cases.Maker(0))
    chosen = prepared(frames)
    config = choices_as_config(chosen, Description(truth="truth"), [])
    again = prepared(frames, **yaml.safe_load(config))
    assert shown in config and again.records.attributes == chosen.records.attributes
    assert np.array_equal(again.records.codes, chosen.records.codes)


def test_dummies_are_named_and_can_be_overridden():
    frames, notes = cases.placeholders(cases.Maker(0)), []
    records = prepared(frames, notes).records
    assert all(any(repr(value) in note for note in notes) for value in cases.DUMMIES.values())
    assert (records.codes < 0).sum(axis=0).tolist() == [0, 0, 30, 30, 30, 30]
    own = {"born": {"dummies": []}, "first": {"dummies": [frames[0]["first"][0]]}}
    born, first = prepared(frames, attributes=own).records.codes.T
    assert born.min() == 0 and first[0] == -1


def test_an_ordinary_looking_dummy_is_found_but_not_a_chain_or_a_large_entity():
    make = cases.Maker(0)
    people = make.people(300) + [make.person(email="office@example.org") for _ in range(30)]
    people += [make.person(last="Pizza Hut") for _ in range(40)] + [people[0]] * 30
    attributes = prepared(make.file(people, "first last born email phone")).records.attributes
    assert {n: a.dummies for n, a in attributes.items() if a.dummies} == {"email": ["office@example.org"]}


def test_a_common_price_is_no_dummy_but_a_common_zero_is():
    make = cases.Maker(0)
    frame = make.file(make.people(400), "first last phone")[0]
    frame["price"] = np.random.default_rng(0).uniform(1, 500, len(frame)).round(2)
    frame.loc[:29, "price"], frame.loc[30:59, "price"] = 32.99, 0
    assert prepared([frame]).records.attributes["price"].dummies == ["0"]


def test_numbers_in_text_conflict_only_if_both_have_their_own():
    def gap(one, two):
        return distance(one, two, distance="phrase", numbers=True) - distance(one, two, distance="phrase")

    assert gap("962 leonard road", "658 leonard road") > gap("gate 1 9 elm st", "gate 2 9 elm st") > 0.1
    assert (
        gap("flat 1 9 elm st", "flat 2 9 elm st") == gap("9 elm st apt 2a", "9 elm st apt 2b") == float("inf")
    )
    assert gap("962 leonard road", "leonard road") == gap("7 elm road", "007 elm rd flat 2") == 0


@pytest.mark.parametrize(
    "value",
    ["41.88, -87.63", "(41.88 -87.63)", "POINT (-87.63 41.88)", "41,88; -87,63", "41°52'48\"N 87°37'48\"W"],
)
def test_spellings_of_a_place(value):
    assert standard_place(value) == "41.880000 -87.630000"


def test_distance_on_the_ground():
    def metres(one, two):
        return 10 ** (10 * distance(one, two, distance="ground"))

    assert metres("51.5074 -0.1278", "48.8566 2.3522") == pytest.approx(343_500, rel=0.005)  # London to Paris
    assert metres("0 179.9995", "0 -179.9995") == pytest.approx(111.2, rel=0.005)
    assert standard_place("0.0, 0.0") == standard_place("95.10, 10.10") == ""


def test_long_chinese_text_matches_in_part():
    assert distance("北京市朝阳区建国路", "朝阳区建国路", distance="trigram") < 0.6


def test_a_few_shared_national_numbers_are_evidence_and_row_counters_are_not():
    numbers = [f"{n:09}" for n in np.random.default_rng(0).choice(10**9, 40_000, replace=False)]
    numbers = [f"{n[:3]}-{n[3:5]}-{n[5:]}" for n in numbers]
    frames = [
        pd.DataFrame({"ssn": part, "row": range(20_000), "ref": [f"A{k + 1}" for k in range(20_000)]})
        for part in (numbers[:20_000], numbers[19_921:-79])
    ]
    found = prepared(frames, truth=None)
    assert list(found.records.attributes) == ["ssn"] and set(found.skipped) == {"row", "ref"}


def test_pairing_is_noted_and_can_be_turned_off():
    frames, notes = cases.other_headings(cases.Maker(0)), []
    assert prepared(frames, notes).combined == {"first": ["imie"], "last": ["nazwisko"], "born": ["urodzony"]}
    assert "first is paired with imie" in notes[0]
    assert len(prepared(frames, reading={"combine": {}}).records.attributes) == 7


def test_unrelated_columns_are_not_paired():
    one, two = cases.Maker(0).two_lists("first last born email phone")
    one, two = one.drop(columns="email").assign(age=one.index % 60), two.drop(columns="phone")
    assert prepared([one, two.assign(score=two.index % 50)]).combined == {}


def test_a_doubtful_pairing_stops_with_the_rename_to_write():
    one, two = cases.Maker(0).two_lists("first last city")
    two = two.rename(columns={"city": "lives"}).assign(works=two.city.to_numpy()[::-1])
    with pytest.raises(InputError, match="not clear") as refusal:
        prepared([one, two])
    config = yaml.safe_load(str(refusal.value).partition("\n")[2])
    assert list(prepared([one, two], **config).records.attributes) == ["first", "last", "city", "works"]


def test_files_with_too_little_in_common_stop():
    one, two = cases.Maker(0).two_lists("first last ssn sex")
    with pytest.raises(InputError, match=r"(?s)only the columns \['sex'\].*rename:"):
        prepared([one.drop(columns="ssn"), two.drop(columns=["first", "last"])])


def test_the_default_cutoff_keeps_look_alike_values_sparse():
    frame = pd.DataFrame({"mail": [f"member{k * 7919 % 10**4}@example.org" for k in range(3000)]})
    records = prepared([frame], truth=None, columns=["mail"]).records
    table = neighbour_tables(records.attributes, records.domains, Limits())[0]
    assert 0 < len(table.distance) < 500 * len(frame)
    with pytest.raises(InputError, match=r"attributes\.mail\.cutoff.*limits\.memory_gb"):
        neighbour_tables({"mail": Attribute(distance="damerau")}, records.domains, Limits(memory_gb=0.1))


def test_columns_that_say_nothing_are_skipped_with_a_reason(people):
    frame = people.assign(
        blank="", same="x", key=[f"R{7 * k}" for k in range(len(people))], notes="seen " * 60
    )
    found = prepared([frame], truth="uid")
    assert {name: reason.split(":")[0] for name, reason in found.skipped.items()} == {
        "blank": "empty",
        "same": "constant",
        "key": "an id",
        "notes": "free text",
    }
    assert list(found.records.attributes) == list(people.columns.drop("uid"))


def test_a_whole_and_its_parts_are_not_both_compared():
    make = cases.Maker(0)
    frame = make.file(make.people(200), "first last born street city")[0]
    frame["full"] = frame["last"].str.upper() + ", " + frame["first"]
    assert prepared([frame]).skipped == {"full": "made of first and last"}
    assert prepared([frame.drop(columns="first")]).skipped == {"last": "a part of full"}
    assert set(prepared([frame], roles={"full": "name"}).skipped) == {"first", "last"}
    described = {
        name: {"distance": "damerau"} for name in ("first", "last", "full")
    }  # As in a stored result.
    assert prepared([frame], attributes=described).skipped == {}
    # A title holds more than its brand and its model.
    frame["full"] = [
        f"{name} {' '.join(np.random.default_rng(k).choice(frame.street, 2))}"
        for k, name in enumerate(frame.full)
    ]
    assert prepared([frame]).skipped == {}


def test_a_column_that_no_possible_link_has_twice_is_not_compared():
    one, two = cases.Maker(0).two_lists("first last born city")
    frames = [one, two.drop(columns="city")]
    assert list(prepared(frames, duplicate_free=True).skipped) == ["city"]
    assert prepared(frames).skipped == prepared([one], duplicate_free=True).skipped == {}
