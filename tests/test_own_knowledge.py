"""What users know about values: synonyms, distances of their own, and rules on several columns."""

import itertools

import cases
import numpy as np
import pandas as pd
import pytest
from helpers import run, same_in_every_sample
from rapidfuzz.distance import JaroWinkler

import bayeslink
from bayeslink import InputError
from bayeslink.distances import neighbour_table, scored
from bayeslink.distances.table import Budget
from bayeslink.spec import Attribute

SHORT = {"iterations": 40, "chains": 2}
FIRMS = pd.DataFrame(
    {"firm": ["I.B.M. Ltd", "Big Blue Ltd", "Acme", "Blue Nile", "International Business Machines Ltd"]}
)


@pytest.mark.parametrize("form", ["mapping", "file", "file with headings"])
def test_synonyms(form, tmp_path):
    meant = {"Big Blue": "I.B.M.", "International Business Machines": "I.B.M."}
    pd.Series(meant).to_csv(tmp_path / "forms.csv", header=form != "file")
    (tmp_path / "c.yaml").write_text(
        f"attributes: {{firm: {{synonyms: {meant if form == 'mapping' else 'forms.csv'}}}}}"
    )
    result = bayeslink.resolve(FIRMS, config=tmp_path / "c.yaml", **SHORT)
    assert result.clusters.cluster_id.tolist() == [0, 0, 1, 2, 0]
    (tmp_path / "forms.csv").unlink()
    assert result.match({"firm": "BIG BLUE LTD"}).cluster_id[0] == 0


def test_a_spelling_with_two_meanings_is_refused():
    with pytest.raises(InputError, match="'st' stands for both 'street' and 'saint'"):
        bayeslink.resolve(
            FIRMS, config={"attributes": {"firm": {"synonyms": {"St.": "street", "st": "saint"}}}}
        )


@pytest.mark.parametrize("limit", [1000, 10])
def test_jaro_winkler_against_all_pairs(limit, monkeypatch):
    monkeypatch.setitem(scored.ALL_UP_TO, "jaro_winkler", limit)
    names = sorted({person["last"].lower() for person in cases.Maker(0).people(300)})
    table = neighbour_table(names, Attribute(distance="jaro_winkler"), Budget())
    found = dict(zip(zip(table.entity_value, table.record_value), table.distance))
    every = {
        (y, x): JaroWinkler.distance(names[y], names[x])
        for y, x in itertools.permutations(range(len(names)), 2)
    }
    near = {pair: distance for pair, distance in every.items() if distance <= 0.2 + 1e-9}
    assert found == pytest.approx({pair: near[pair] for pair in found})
    assert len(near) > 100 and len(found) >= len(near) * (1 if limit > len(names) else 0.8)


def test_a_function_of_ones_own_compares_a_column():
    """Codes that are written backwards in the second file."""
    rng = np.random.default_rng(0)
    codes = ["".join(rng.choice(list("abcdefghijklmnop"), 9)) for _ in range(60)]
    frame = pd.DataFrame(
        {"code": codes + [code[::-1] for code in codes[:30]], "truth": [*range(60), *range(30)]}
    )
    config = {"attributes": {"code": {"distance": lambda a, b: 0.05 if a == b[::-1] else 1}}}
    result = bayeslink.resolve(frame, truth="truth", config=config, **SHORT)
    assert (
        result.summary["point"]["f1"] == 1 and result.match({"code": codes[50][::-1]}).truth_stored[0] == 50
    )
    with pytest.raises(InputError, match=r"gave 7 for .* from 0 to 1"):
        bayeslink.resolve(frame, config={"attributes": {"code": {"distance": lambda a, b: 7}}})


def test_a_stored_result_cannot_make_a_function_run(tmp_path):
    FIRMS.to_csv(tmp_path / "firms.csv", index=False)
    (tmp_path / "new.csv").write_text("firm\nAcne\n")
    (tmp_path / "mine.py").write_text(
        "open('imported', 'w')\ndef apart(a, b):\n    return float(a[0] != b[0])\n"
    )
    (tmp_path / "c.yaml").write_text("attributes: {firm: {distance: 'mine:apart'}}")
    assert (
        run(
            tmp_path,
            *[
                "bayeslink",
                "resolve",
                "firms.csv",
                "--out",
                "out",
                "--config",
                "c.yaml",
                "--iterations",
                "20",
            ],
        ).returncode
        == 0
    )
    (tmp_path / "imported").unlink()
    match = ["bayeslink", "match", "out", "new.csv", "--out", "found.csv"]
    assert "Pass the config" in run(tmp_path, *match).stderr and not (tmp_path / "imported").exists()
    assert run(tmp_path, *match, "--config", "c.yaml").returncode == 0


@pytest.mark.parametrize("rule", ["shop, number", [["shop", "number"]]])
def test_a_rule_on_several_columns_together(rule):
    frame = pd.DataFrame(cases.Maker(0).people(6))[["first", "last", "born"]]
    frame = frame.assign(shop=["a", "a", "b", "a", "", ""], number=["1", "1", "1", "2", "3", "3"])
    result = bayeslink.resolve(frame, columns="first,last,born", same_if=rule, **SHORT)
    assert same_in_every_sample(result, (0, 1)) == [True] and result.clusters.cluster_id.nunique() == 5
    assert (
        result.match({"first": "Zed", "shop": "b", "number": "1"}).cluster_id[0]
        == result.clusters.cluster_id[2]
    )
