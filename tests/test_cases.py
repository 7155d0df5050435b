"""The defaults on the files of cases.py."""

import cases
import harder_cases
import pytest

import bayeslink
from bayeslink.columns.prepare import prepare
from bayeslink.columns.roles import roles_of
from bayeslink.spec import Description
from bayeslink.tables.table import load_table

SEEDS = (0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in (1, 2)))
# The least precision and recall.
TARGETS = {
    cases.couples: (0.98, 0.95),
    cases.couples_by_full_name: (0.98, 0.95),
    cases.twins: (0.98, 0.95),
    cases.offices: (0.98, 0.95),
    cases.parts_of_a_paper: (0.98, 0.95),
    cases.placeholders: (0.98, 0.95),
    cases.companies: (0.95, 0.95),
    cases.names_with_commas: (0.9, 0.9),
    cases.swapped_names: (0.98, 0.95),
    cases.house_numbers: (0.95, 0.95),
    cases.full_against_split_names: (0.9, 0.9),
    cases.other_headings: (0.9, 0.9),
    cases.chinese_names: (0.98, 0.85),
    cases.korean_names: (0.98, 0.85),
    cases.japanese_names: (0.95, 0.85),
    cases.places_in_one_column: (0.9, 0.9),
    cases.places_in_two_columns: (0.9, 0.9),
    cases.few_national_numbers: (1, 1),
    harder_cases.names_and_emails: (0.95, 0.95),
    harder_cases.emails_alone: (0.95, 0.95),
    harder_cases.one_large_entity: (0.95, 0.95),
    harder_cases.many_movers: (0.95, 0.95),
    harder_cases.few_movers: (0.98, 0.99),
    harder_cases.two_telephones: (0.95, 0.95),
    harder_cases.fathers_and_sons: (0.95, 0.95),
    harder_cases.fathers_and_sons_by_full_name: (0.95, 0.95),
    harder_cases.flats: (0.95, 0.9),  # A slip in a house number may be another house.
    harder_cases.two_alphabets: (0.9, 0.9),
    harder_cases.units: (0.9, 0.9),
    harder_cases.two_digit_years: (0.95, 0.95),
    harder_cases.couples_without_birth_dates: (0.9, 0.95),
    harder_cases.payments_to_doctors: (0.9, 0.9),
    harder_cases.branches_of_chains: (0.95, 0.95),
    harder_cases.street_directions: (0.9, 0.9),
    harder_cases.lost_zeros: (0.98, 0.98),
    harder_cases.garbled_batch: (0.95, 0.95),
    harder_cases.namesakes_with_birth_dates: (0.98, 0.99),
    harder_cases.ages_against_birth_dates: (0.95, 0.95),
    harder_cases.rides_on_two_devices: (0.95, 0.95),
    harder_cases.payments_by_a_named_payer: (0.9, 0.9),
}
DUPLICATE_FREE = {
    harder_cases.units,
    harder_cases.lost_zeros,
    harder_cases.namesakes_with_birth_dates,
    harder_cases.ages_against_birth_dates,
    harder_cases.rides_on_two_devices,
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", TARGETS, ids=lambda case: case.__name__)
def test_a_case_gives_its_right_result(case, seed, request):
    if (case, seed) == (harder_cases.flats, 1):
        reason = "One house has a block's number and postcode by chance, and each flat is linked to it."
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    options = {"duplicate_free": case in DUPLICATE_FREE, "config": {"sampling": {"max_iterations": 450}}}
    summary = bayeslink.resolve(case(cases.Maker(seed)), truth="truth", **options).summary
    precision, recall = TARGETS[case]
    assert summary["point"]["precision"] >= precision and summary["point"]["recall"] >= recall
    assert summary["entities"]["median"] == pytest.approx(summary["true_entities"], rel=0.1)
    assert len(summary["warnings"]) == (case is harder_cases.units)  # It has just one column.


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "case",
    [harder_cases.victims, harder_cases.vendors, harder_cases.authors_and_their_books],
    ids=lambda case: case.__name__,
)
def test_a_doubtful_case_comes_near_its_right_result(case, seed):
    point = bayeslink.resolve(case(cases.Maker(seed)), truth="truth", iterations=300).summary["point"]
    assert min(point["precision"], point["recall"]) >= 0.8


def contacts(columns, share, households=False, seed=0):
    make = cases.Maker(seed)
    people = make.people(300)
    if households:
        people = people[:100] + [make.relative(p, "last street city zip") for p in people[:100] * 2]
    return make.file([p | {"name": f"{p['first']} {p['last']}"} for p in people], columns, share=share)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("columns", "households"),
    [
        ("first last", False),
        ("name sex", False),
        ("street city zip", False),
        ("first last born street city zip sex", False),
        ("first last born street city zip", True),
        ("name born street city zip", True),
    ],
)
def test_what_records_share_is_not_taken_for_duplication_where_there_is_none(columns, households, seed):
    summary = bayeslink.resolve(contacts(columns, 0, households, seed), truth="truth", iterations=200).summary
    assert summary["entities"]["median"] >= 0.97 * 300


def test_steady_columns_leave_a_users_own_error_rate():
    config = {"attributes": {"name": {"distortion_probability": 0.25}, "sex": None}}
    frames = contacts("name sex", 0.02)
    result = bayeslink.resolve(frames, truth="truth", config=config, interpretation="named", iterations=40)
    assert result.traces.distortion_probability.sel(attribute="name").values == pytest.approx(0.25, abs=1e-5)


def test_an_error_rate_is_as_doubtful_as_its_duplicates_are_few():
    result = bayeslink.resolve(cases.couples(cases.Maker(0)), truth="truth")
    rates = result.traces.distortion_probability.sel(attribute="first").values
    pairs = len(result.clusters) - len(result.entities)
    assert rates.std() == pytest.approx((rates.mean() * (1 - rates.mean()) / pairs) ** 0.5, rel=0.3)


@pytest.mark.parametrize("added", ["noise", "copy"])
def test_a_useless_column_costs_little(added):
    (frame,) = contacts("first last city sex", 0.3)
    extra = frame["last"] if added == "copy" else cases.Maker(1).fake.words(len(frame))
    plain, wider = (
        bayeslink.resolve(f, truth="truth").summary["point"]["f1"] for f in (frame, frame.assign(extra=extra))
    )
    assert wider >= plain - 0.02


def test_a_column_that_duplicates_do_not_share_is_named_in_a_warning_if_it_is_kept(tmp_path):
    (frame,) = contacts("first last born ssn", 0.3)
    fake = cases.Maker(1).fake
    frame["entered"] = [fake.date(end_datetime=10**8) for _ in frame.index]
    assert not bayeslink.resolve(frame, truth="truth").summary["warnings"]
    (warning,) = bayeslink.resolve(frame, truth="truth", roles={"entered": "shared"}, out=tmp_path).summary[
        "warnings"
    ]
    assert warning.startswith("In entered,") and warning in (tmp_path / "report.html").read_text()


def test_a_list_without_duplicates_is_told_so():
    summary = bayeslink.resolve(
        cases.Maker(0).file(cases.Maker(1).people(900), "first last born street city zip", share=0),
        truth="truth",
    ).summary
    assert summary["entities"]["low"] >= 0.98 * 900 and not summary["warnings"]


def test_columns_that_cannot_settle_who_is_who_get_a_warning():
    frames = [frame.assign(born=frame.born.str[:7]) for frame in cases.Maker(0).two_lists("born sex city")]
    frames = [frame.assign(year=frame.born.str[:4]).drop(columns="born") for frame in frames]
    (warning,) = bayeslink.resolve(frames, truth="truth", iterations=400).summary["warnings"]
    assert "sex, city and year" in warning and "--duplicate-free" in warning


@pytest.mark.parametrize("listed", [1, 0.1])
def test_messy_names_find_each_other_whether_or_not_they_are_on_the_list(listed):
    (frame,) = harder_cases.vendors(cases.Maker(0))
    first = ~frame.truth.duplicated()
    frames = {"list": frame[first].sample(frac=listed, random_state=0), "messy": frame[~first]}
    point = bayeslink.resolve(frames, truth="truth", duplicate_free=["list"], iterations=100).summary["point"]
    assert min(point["precision"], point["recall"]) >= 0.8


def test_a_persons_name_is_found_without_headings_wherever_it_stands():
    make = cases.Maker(0)
    people = [make.person(firm=make.fake.company(), job=make.fake.job()) for _ in range(300)]
    (frame,) = make.file(people, "firm job first last born")
    table = load_table([frame.set_axis([*"abcde", "truth"], axis=1)], Description(truth="truth"), [])
    assert roles_of(prepare(table, Description(), []).records) == [
        "shared",
        "shared",
        "name",
        "name",
        "trait",
    ]
