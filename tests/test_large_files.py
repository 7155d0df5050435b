"""The ways in which large files are read, cut up and kept, forced on small ones and held against the plain ways."""

import pickle
import re

import cases
import numpy as np
import pandas as pd
import pytest
from helpers import CONSTANT, NAME, records_of
from hypothesis import given, settings
from hypothesis import strategies as st

import bayeslink
from bayeslink import InputError
from bayeslink.chains import store
from bayeslink.distances import edit, minhash, neighbour_table, neighbour_tables, table, trigram_vectors
from bayeslink.distances.table import Budget
from bayeslink.models.anchored.background import lookalike_search, lookalikes, near_rates, pilot
from bayeslink.models.anchored.background.chance import learn_chance
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, make_nearness
from bayeslink.reading import delimited
from bayeslink.reading.layout import Grid
from bayeslink.runtime.arrays import stable_order
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Attribute, Limits, Reading
from bayeslink.tables import on_disk
from bayeslink.values import cleaning

SHORT = {"iterations": 20, "chains": 2}


@pytest.fixture(scope="module")
def rows():
    make = cases.Maker(0)
    people = make.people(150)
    return pd.DataFrame(people + [make.copy(person, ["first", "last"], rate=0.5) for person in people[:50]])


@pytest.fixture(scope="module")
def fitted(rows):
    """Records, their tables, and their nearness given who is who."""
    columns = {name: rows[name].str.lower() for name in ("first", "last", "street", "city")}
    columns["last"][::9] = ""
    kinds = [NAME | {"cutoff": 0.6}, NAME, {"distance": "phrase", "cutoff": 1}, CONSTANT]
    records = records_of(columns, dict(zip(columns, kinds)))
    tables = neighbour_tables(records.attributes, records.domains, Limits(), 1, lambda values: 8)
    near = make_nearness(records, tables)
    learn_chance(records, near, np.arange(200) % 150, 1.0, True, Pool())
    return records, tables, near


def listed(near):
    centre = np.repeat(np.arange(len(near.equal_rarity)), np.diff(near.first))
    return dict(
        zip(zip(centre.tolist(), near.neighbour.tolist()), zip(near.level.tolist(), near.rarity.tolist()))
    )


@settings(deadline=None, max_examples=60)
@given(st.lists(st.text("aZ09 -/.,'=\"\t\u00a0\u200bÉß٣", max_size=6), min_size=1, max_size=20))
def test_cleaning_passes_over_only_values_that_it_would_not_change(values):
    column = pd.Series(values, dtype="str")

    def cleaned():
        steps = [*cleaning.STEPS, "number"]
        return [cleaning.tidy(column).tolist(), *(cleaning.clean(column, [step]).tolist() for step in steps)]

    found, where = cleaned(), cleaning._where
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cleaning, "_where", lambda values, pattern, change: where(values, cleaning.ANY, change))
        assert found == cleaned()


@settings(deadline=None, max_examples=400)
@given(
    st.lists(
        st.sampled_from(["a", "é", " ", ",", ",", "\n", "\n", "\r\n", "\r", '"', '"x,\ny"', "\x0b"]),
        max_size=30,
    ),
    st.integers(1, 12),
)
def test_a_text_splits_in_parts_as_it_does_whole(pieces, characters):
    dialect = {"delimiter": ",", "quotechar": '"', "skipinitialspace": False}
    arguments = "".join(pieces), "file", Reading(), dialect

    def outcome(split):
        try:
            grid = split()
        except InputError as error:
            return str(error)
        return grid.rows.to_pylist(), grid.lines.tolist()

    with pytest.MonkeyPatch.context() as patch, Pool(2) as pool:
        patch.setattr(delimited, "PART_CHARACTERS", characters)
        found = outcome(lambda: delimited._split_in_parts(*arguments, pool))
    assert found == outcome(lambda: Grid.of(delimited._rows(*arguments)))


@pytest.mark.parametrize("distance", ["damerau", "phrase"])
def test_neighbours_do_not_depend_on_the_blocks(rows, distance, monkeypatch):
    values = list({*rows["street"].str.lower(), *rows["last"].str.lower()})
    search = values, Attribute(distance=distance, cutoff=0.5, numbers=True), Budget(nearest=8, exact_up_to=0)
    whole = neighbour_table(*search)
    for module, name in [(minhash, "BLOCK_VALUES"), (trigram_vectors, "BLOCK_VALUES"), (edit, "BLOCK_PAIRS")]:
        monkeypatch.setattr(module, name, 70)
    monkeypatch.setattr(table, "SORTED_AT_ONCE", 30)
    # Nor on passing over the pairs whose letters rule them out.
    monkeypatch.setattr(edit, "_letters", lambda values: np.zeros(len(values), np.uint64))
    assert len(whole.distance) > 100 and all(map(np.allclose, whole.pairs, neighbour_table(*search).pairs))


def test_rarities_do_not_depend_on_the_blocks(fitted, monkeypatch):
    records, tables, whole = fitted
    monkeypatch.setattr(near_rates, "BLOCK_PAIRS", 50)
    learn_chance(records, near := make_nearness(records, tables), np.arange(200) % 150, 1.0, True, Pool())
    assert len(near.rarity) > 1000 and near.rarity == pytest.approx(whole.rarity)


@pytest.mark.parametrize("bits", [0, 3, 40, 63])
def test_a_stable_order_is_numpys(bits):
    rng = np.random.default_rng(0)
    keys = rng.choice(rng.integers(2**bits - 1, size=300, endpoint=True), 1000)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable")) and not len(
        stable_order(keys[:0])
    )


def test_guides_against_their_definition():
    """Three values in a row, a band apart. One entity holds both 0 and 1, by halves."""
    first = np.array([0, 2, 4, 6])
    neighbour = np.int32([1, 2, 0, 2, 0, 1])
    level = np.uint8([1, 4, 1, 1, 4, 1])
    shared = np.array([0, 1, 2, 2]), np.int32([1, 0]), np.array([0.25 / 2.5, 0.25 / 0.5])
    held = np.array([2.5, 0.5, 4]), np.array([3.0, 1, 4]), np.array([2.25 / 2.5, 0.5, 1])
    ((_, guides),) = near_rates.guides_in_blocks(
        near_rates.Neighbourhoods(first, neighbour, level, 0, *held, *shared)
    )
    # From value 0: 1.6 others hold it, 0.4 strangers lie in the first band and 4 in the second.
    assert guides.counts[:2] == pytest.approx(np.array([[1, 0, 1.6, 4], [1, 3, 2, 0]]))
    assert guides.events == pytest.approx([1, 10, 1, 2, 10, 2])
    assert guides.exposure[1, :3] == pytest.approx([2.5 * 1.6 + 4 * 3, 1 + 3 + 2, 20])


@pytest.mark.parametrize(("stretch", "window"), [(1000, 300), (17, 300), (17, 6)])
def test_lookalikes_against_a_plain_search(fitted, stretch, window, monkeypatch):
    monkeypatch.setattr(lookalike_search, "STRETCH_COMPARISONS", stretch * window)
    monkeypatch.setattr(lookalike_search, "WINDOW", window)
    records, _, near = fitted
    rank, values, table = (
        np.random.default_rng(0).permutation(200).astype(np.int32),
        records.values,
        listed(near),
    )
    found = lookalikes.find_lookalikes(records, near, lookalikes.Arrivals(rank), Pool(2)).pairs()
    ranking = sorted(range(4), key=lambda a: -len(records.domains[a])) * 2
    orders = [
        sorted(range(200), key=lambda k: values[k, ranking[ranking.index(a) :][:4]].tolist())
        for a in range(4)
    ]

    def gain(x, y):
        level, rarity = table.get((x, y), (FAR, 0))
        near_gain = np.log1p(
            0.7 / 0.15 * near.equal_rarity[x] if x == y else (FAR - level) / FAR * rarity / 3
        )
        return 0 if x < 0 else -np.log(0.15) if y < 0 else near_gain

    def compared_with(record, a):
        x, holders = values[record, a], lambda value: [k for k in orders[a] if values[k, a] == value]
        start = max(0, min(holders(x).index(record) - window // 2, len(holders(x)) - window))
        rare = [
            y for y in near.neighbour[near.first[x] : near.first[x + 1]] if table[x, y][1] * window >= 200
        ]
        return holders(x)[start : start + window] + [k for y in rare for k in holders(y)][:window]

    for record in range(0, 200, 3):
        others = {k for a in np.flatnonzero(values[record] >= 0) for k in compared_with(record, a)}
        score = {k: sum(map(gain, values[record], values[k])) for k in others if rank[k] < rank[record]}
        kept = sorted(score[k] for k in found.earlier[found.later == record])
        assert kept == pytest.approx(sorted(score.values())[-10:], abs=1e-4)
    for later, earlier, _, levels, rarities in zip(*found.take(np.arange(0, len(found.later), 7))):
        for x, y, level, rarity in zip(values[later], values[earlier], levels, rarities):
            ways = np.array([table.get(ends, (FAR, 0)) for ends in ((x, y), (y, x))])
            expected = (EQUAL, near.equal_rarity[x]) if x == y else (ways[:, 0].min(), ways[:, 1].mean())
            assert (level, rarity) == (
                (lookalikes.UNOBSERVED, 0) if min(x, y) < 0 else pytest.approx(expected)
            )


def test_a_result_is_the_same_with_its_table_and_its_fit_on_disk(rows, tmp_path, monkeypatch):
    rows.assign(key=[f"r{k}" for k in range(200)]).to_csv(tmp_path / "rows.csv", index=False)
    plain = bayeslink.resolve(tmp_path / "rows.csv", id="key", out=tmp_path / "plain", **SHORT)
    monkeypatch.setattr(on_disk, "FEWEST_ROWS", 0)
    monkeypatch.setattr(store, "LARGE_FIT", 0)
    result = bayeslink.resolve(tmp_path / "rows.csv", id="key", out=tmp_path / "out", **SHORT)
    assert not isinstance(result._linkage.posterior.held["fit.npz"], bytes)
    if int(pd.__version__[0]) > 2:  # Earlier, text is not held by Arrow.
        assert not result.clusters["last"].array.__arrow_array__().chunk(0).buffers()[2].is_mutable
    for name in ("clusters.csv", "entities.csv", "pairs.csv", "review.csv", "posterior/fit.npz"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "plain" / name).read_bytes()
    loaded = bayeslink.load(tmp_path / "out")
    (tmp_path / "out/posterior/fit.npz").write_bytes(b"")
    for own in (loaded, pickle.loads(pickle.dumps(result))):
        assert own.explain("r0", "r150") == plain.explain("r0", "r150")
    result.clusters.loc[0, "last"] = "Changed"
    assert result.clusters["last"][:2].tolist() == ["Changed", rows["last"][1]]


def statements():
    """Monthly payments, some of which are listed twice."""
    make, rng = cases.Maker(1), np.random.default_rng(1)
    payees = [(f"{own['first']} {own['last']}", f"{rng.uniform(5, 900):.2f}") for own in make.people(40)]
    paid = [
        (f"2023-{month:02}-{k % 28 + 1:02}", *own) for k, own in enumerate(payees) for month in range(1, 7)
    ]
    return pd.DataFrame(paid + paid[::5], columns=["date", "payee", "amount"])


def test_a_large_file_skips_the_rounds_that_change_nothing(rows, monkeypatch):
    monkeypatch.setattr(pilot, "LARGE", 0)
    rounds, run = [], pilot.short_chain
    monkeypatch.setattr(pilot, "short_chain", lambda *arguments: rounds.append(1) or run(*arguments))
    easy = bayeslink.resolve(rows[["first", "last", "born", "ssn", "phone"]], **SHORT)
    assert len(rounds) == 2 and len(easy.entities) == 150
    names = [own["name"] for own in bayeslink.resolve(statements(), **SHORT).summary["interpretations"]]
    assert re.search("flexible.*strict", " ".join(sorted(names)))
