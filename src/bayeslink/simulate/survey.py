"""A stand-in with the shape and the layout of the nltcs extract. It holds no real data."""

import numpy as np
import pandas as pd

WAVES = np.array([1982, 1989, 1994])
# People seen in one, two and three waves: 3,307 people and 5,359 records.
PEOPLE_BY_WAVES = [1755, 1052, 500]
ERROR_RATES = {"SEX": 0.002, "DOB_DAY": 0.01, "DOB_MONTH": 0.005, "DOB_YEAR": 0.01, "REGOFF": 0.03}


def simulate_survey(seed: int = 0, scale: float = 1.0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    waves = np.repeat([1, 2, 3], np.ceil(np.multiply(PEOPLE_BY_WAVES, scale)).astype(int))
    n = len(waves)
    people = {
        "SEX": rng.choice([1, 2], n, p=[0.4, 0.6]),
        "DOB_DAY": np.minimum(rng.integers(0, 365, n) // 12 + 1, 31),
        "DOB_MONTH": rng.integers(1, 13, n),
        "DOB_YEAR": np.clip(rng.normal(1912, 9, n).round().astype(int), 1880, 1929),
        "REGOFF": rng.choice(12, n, p=rng.dirichlet(np.ones(12))) + 21,
    }
    person = np.repeat(np.arange(n), waves)
    first_wave = rng.integers(0, len(WAVES) - waves + 1)
    wave = first_wave[person] + np.arange(len(person)) - (np.cumsum(waves) - waves)[person]
    records = pd.DataFrame({"FILE": WAVES[wave], "SEQ": person, "STATE": 1})
    for name, values in people.items():
        wrong = rng.random(len(person)) < ERROR_RATES[name]
        records[name] = np.where(wrong, rng.choice(values, len(person)), values[person])
    records = records.iloc[rng.permutation(len(records))].sort_values("FILE", kind="stable")
    records.insert(0, "REC", np.arange(1, len(records) + 1))
    return records.reset_index(drop=True)
