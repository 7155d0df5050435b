"""The defaults on the files of cases.py."""

import cases
import pytest

import bayeslink

SEEDS = (0, 1, 2)
# The least precision and recall.
TARGETS = {
    cases.couples: (0.98, 0.95),
    cases.twins: (0.98, 0.95),
    cases.offices: (0.98, 0.95),
    cases.parts_of_a_paper: (0.98, 0.95),
    cases.placeholders: (0.98, 0.95),
    cases.companies: (0.95, 0.95),
    cases.names_with_commas: (0.9, 0.9),
    cases.swapped_names: (0.98, 0.95),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", TARGETS, ids=lambda case: case.__name__)
def test_a_case_gives_its_right_result(case, seed):
    summary = bayeslink.resolve(case(cases.Maker(seed)), truth="truth").summary
    precision, recall = TARGETS[case]
    assert summary["point"]["precision"] >= precision and summary["point"]["recall"] >= recall
    assert summary["entities"]["median"] == pytest.approx(summary["true_entities"], rel=0.1)
    assert not summary["warnings"]
