"""Rules and clean lists, from the outside. test_enumeration.py checks the samplers."""

import re

import cases
import numpy as np
import pandas as pd
import pytest
from helpers import same_in_every_sample

import bayeslink
from bayeslink import InputError

COLUMNS = ["first", "last", "born", "city"]


@pytest.fixture(scope="module")
def frame():
    """Rows k and 200 + k are one person, for k under 80."""
    make = cases.Maker(0)
    people = make.people(200)
    table = pd.DataFrame(people + [make.copy(person, COLUMNS) for person in people[:80]])
    return table[[*COLUMNS, "sex", "ssn"]].assign(wave=["old"] * 200 + ["new"] * 80)


def fit(frame, **options):
    return bayeslink.resolve(frame, columns=COLUMNS, source="wave", iterations=40, **options)


def test_rules_hold_in_every_sample_and_blanks_count_for_neither(frame):
    frame = frame.copy()
    frame.loc[[0, 200], "sex"] = ["F", "M"]
    frame.loc[[1, 201], "sex"] = ["F", ""]
    frame.loc[[2, 202], "sex"] = ["F", " f"]
    frame.loc[[100, 101], ["ssn", "sex"]] = [frame.ssn[100], "F"]
    frame.loc[[102, 103], "ssn"] = ""
    frame.loc[110:139, "ssn"] = "000-00-0000"
    pairs = (0, 200), (1, 201), (2, 202), (100, 101), (102, 103), (110, 111)
    frame.loc[200, "ssn"] = ""
    assert same_in_every_sample(fit(frame), *pairs) == [True, True, True, False, False, False]
    ruled = fit(frame, must_agree="sex", same_if="ssn")
    assert same_in_every_sample(ruled, *pairs) == [False, True, True, True, False, False]
    assert "must agree" in ruled.explain(0, 200)["rival"]
    assert (0, 200) not in set(zip(ruled.review.record_a, ruled.review.record_b))


def test_only_the_named_source_is_free_of_duplicates(frame, tmp_path):
    doubled = pd.concat([frame, frame.iloc[[150, 201]]], ignore_index=True)
    fit(doubled, duplicate_free=["old"], out=tmp_path)
    result = bayeslink.load(tmp_path)
    assert same_in_every_sample(result, (150, 280), (201, 281), (1, 281)) == [False, True, True]
    with pytest.raises(InputError, match=r"no source 'olde'.*old"):
        fit(frame, duplicate_free=["olde"])


@pytest.mark.parametrize(
    ("options", "answer", "words"),
    [
        ({"same_if": "ssn", "must_agree": "sex"}, None, "--same-if ssn, 100 and 101 .* differ in sex"),
        ({"same_if": "ssn", "duplicate_free": ["old"]}, None, "100 and 101 .* both are of old"),
        (
            {"same_if": "ssn"},
            (100, 101, "no"),
            "By --same-if ssn, 100 and 101 .*line 2 says that they differ",
        ),
        ({"must_agree": "sex"}, (100, 101, "yes"), "line 2, 100 and 101 .* differ in sex"),
        ({"same_if": "wave"}, None, "is the source"),
        ({"same_if": "snn"}, None, "no column 'snn'"),
        ({"same_if": "ssn", "model": "blink"}, None, "default model"),
    ],
)
def test_contradictions_are_named_with_their_records(frame, options, answer, words):
    frame = frame.copy()
    frame.loc[[100, 101], ["ssn", "sex"]] = [[frame.ssn[100], "F"], [frame.ssn[100], "M"]]
    labels = answer and pd.DataFrame([answer], columns=["record_a", "record_b", "same"])
    if answer:  # It gives way to the rule.
        summary = fit(frame, labels=labels, **options).summary
        assert summary["labels"]["set_aside"] == 1 and re.search(words, " ".join(summary["notes"]))
    else:
        with pytest.raises(InputError, match=words):
            fit(frame, labels=labels, **options)


def test_messy_names_find_their_entry_on_a_clean_list_of_one_column():
    make = cases.Maker(1)
    stems = list(dict.fromkeys(make.fake.last_name() + " " + make.fake.last_name() for _ in range(330)))
    # Entries that share a stem are different firms, as only the list shows.
    master = [f"{stem} {kind}" for stem in stems[:300] for kind in ("Holdings", "Logistics")]
    listed = np.random.default_rng(0).integers(len(master), size=250)
    messy = [make.slip(master[k]) for k in listed] + [f"{stem} Holdings" for stem in stems[300:]]
    frames = {
        "master": pd.DataFrame({"firm": master, "truth": range(len(master))}),
        "messy": pd.DataFrame({"firm": messy, "truth": [*listed, *range(1000, 1000 + len(stems[300:]))]}),
    }
    point = bayeslink.resolve(frames, truth="truth", duplicate_free=["master"], iterations=60).summary[
        "point"
    ]
    assert point["precision"] > 0.9 and point["recall"] > 0.9
