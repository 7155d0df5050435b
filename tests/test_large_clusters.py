"""Clusters that have too many pairs to list."""

import cases
import pandas as pd
import pytest

import bayeslink

SHORT = {"truth": "uid", "iterations": 30, "chains": 2}


def test_copies_of_one_row_leave_the_other_links(people, tmp_path):
    n, frame = len(people), pd.concat([people, people.iloc[[5] * 3500]], ignore_index=True)
    result = bayeslink.resolve(frame, out=tmp_path, **SHORT)
    cluster = result.clusters.cluster_id
    assert set(cluster[n:]) == {cluster[5]} and len(result.pairs) < 2 * len(frame)
    assert cluster.nunique() == pytest.approx(people.uid.nunique(), rel=0.05)
    listed = set(map(tuple, result.pairs[["record_a", "record_b"]].to_numpy()))
    assert (n + 7, n + 9) not in listed and bayeslink.load(tmp_path).explain(n + 7, n + 9)[
        "probability"
    ] > 0.95
    with pytest.raises(bayeslink.InputError, match="An audit lists every linked pair"):
        bayeslink.resolve(frame, config={"limits": {"memory_gb": 1}}, **SHORT).audit_questions(10)


@pytest.mark.parametrize(("entities", "rows"), [(20, 12_000), (1, 4000)])
def test_a_few_people_over_many_rows(people, entities, rows):
    frame = people.drop_duplicates("uid")[::6][:entities].sample(rows, replace=True, random_state=0)
    result = bayeslink.resolve(frame, **SHORT)
    assert result.summary["point"]["f1"] == 1 and len(result.pairs) == rows - entities


def test_thousands_of_misspelt_records_are_one_entity():
    make, columns = cases.Maker(0), ["first", "last", "born", "street", "city"]
    people = make.people(1000)
    copies = [make.copy(own, columns) for own in people[:300]]
    copies += [make.copy(people[0], columns, 0.3) for _ in range(3000)]
    summary = bayeslink.resolve(make.frame(people + copies, columns), truth="truth").summary
    assert summary["point"]["f1"] > 0.95 and summary["entities"]["median"] == pytest.approx(1000, rel=0.03)
