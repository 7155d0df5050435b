import numpy as np
import pandas as pd
import pytest
from helpers import Z_LIMIT

from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation
from bayeslink.simulate.survey import simulate_survey


def disagreements(frame):
    """Between the first two records of each person, so that the pairs are independent."""
    first, second = (frame.groupby("uid").nth(k).set_index("uid") for k in (0, 1))
    return first.loc[second.index] != second


def z_score(one, two):
    pooled = np.concatenate([one, two]).var()
    return abs(one.mean() - two.mean()) / np.sqrt(pooled * (1 / len(one) + 1 / len(two)) + 1e-12)


def test_a_seed_gives_one_file():
    one, again, other = (simulate(Simulation(records=300, seed=seed)) for seed in (4, 4, 5))
    assert one.equals(again) and not one.equals(other)


@pytest.mark.parametrize(("duplication", "size"), [(0.1, 1), (100, 4)])
def test_the_extremes_of_duplication(duplication, size):
    frame = simulate(Simulation(records=8000, duplication=duplication))
    assert (frame.uid.value_counts() == size).mean() > 0.93 and len(frame) == pytest.approx(8000, rel=0.04)


@pytest.mark.parametrize("distortion", ["low", "high"])
@pytest.mark.parametrize("duplication", [0.1, 1, 8, 100])
def test_our_sets_agree_with_the_authors(mirror, duplication, distortion):
    level = int(distortion == "high")
    name = f"gen_link-conf-mu-{duplication}_dist-conf-{level}_seed-0_exp-num-recs-10000_records.csv.gz"
    theirs = pd.read_csv(mirror / "synthdata" / name, dtype=str, keep_default_na=False)
    ours = simulate(Simulation(records=10_000, duplication=duplication, distortion=distortion))
    for size in range(1, 5):
        assert z_score(*((frame.uid.value_counts() == size).to_numpy() for frame in (ours, theirs))) < Z_LIMIT
    ours, theirs = disagreements(ours), disagreements(theirs)
    # How often a redrawn place differs depends on how concentrated that population's urns came out.
    for column in ours.columns.drop(["state", "zipcode"]):
        assert z_score(ours[column].to_numpy(), theirs[column].to_numpy()) < Z_LIMIT, column
    assert 0 < ours.zipcode.mean() < 2 * (0.1 if distortion == "high" else 0.05)


def test_supplied_variants_are_used(tmp_path):
    names = set(simulate(Simulation(records=2000)).last_name)
    (tmp_path / "variants.csv").write_text("".join(f'"{name.lower()}","xqx xzx"\n' for name in names))
    frame = simulate(Simulation(records=2000, last_name_variants=str(tmp_path / "variants.csv")))
    assert {"XQX", "XZX"} <= set(frame.last_name)


def test_the_stand_in_has_the_shape_of_nltcs():
    frame = simulate_survey()
    assert (len(frame), frame.SEQ.nunique(), frame.FILE.nunique()) == (5359, 3307, 3)
    assert not frame.duplicated(["SEQ", "FILE"]).any()
