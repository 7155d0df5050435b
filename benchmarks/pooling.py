"""How often 95% intervals hold the truth after linking: python benchmarks/pooling.py [DATA SETS]

Each data set is two lists of one population, with common names that often slip and little else to link by. A record has
an amount, and a person's two amounts are correlated.
"""

import logging
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from faker import Faker
from scipy import stats
from workloads import print_table

import bayeslink
from bayeslink.simulate.names import typo
from bayeslink.spec.options import available_cores

PEOPLE, IN_BOTH, DRAWS, SURE = 1000, 0.4, 20, 0.9
# With those on neither list, if the lists are independent and equally likely to hold anyone.
POPULATION = PEOPLE * (1 + IN_BOTH) ** 2 / (4 * IN_BOTH)
MEAN, DEVIATION, CORRELATION = 10.0, 2.0, 0.6
# How often a name slips, how often it is another altogether, and how often the year of birth is missing.
SLIPS, REPLACED, BLANKS = 0.2, 0.08, 0.3
TRUTH = {"Mean total of a person": MEAN * (1 + IN_BOTH), "Share in both": IN_BOTH, "Slope": CORRELATION}


def two_lists(seed: int) -> dict[str, pd.DataFrame]:
    rng, fake = random.Random(seed), Faker("en_US")
    fake.seed_instance(seed)
    spread = DEVIATION**2 * np.array([[1, CORRELATION], [CORRELATION, 1]])
    amounts = np.random.default_rng(seed).multivariate_normal([MEAN, MEAN], spread, PEOPLE)
    lists: dict[str, list[dict[str, Any]]] = {"a": [], "b": []}
    for person, own in enumerate(amounts):
        first, last, born = fake.first_name(), fake.last_name(), str(rng.randint(1960, 1990))
        for source in "ab" if rng.random() < IN_BOTH else rng.choice("ab"):
            row = {"first": first, "last": last, "born": born * (rng.random() > BLANKS)}
            for name, another in (("first", fake.first_name), ("last", fake.last_name)):
                if (draw := rng.random()) < SLIPS + REPLACED:
                    row[name] = typo(rng, row[name]) if draw < SLIPS else another()
            lists[source].append(row | {"amount": own["ab".index(source)], "person": person})
    return {source: pd.DataFrame(rng.sample(rows, len(rows))) for source, rows in lists.items()}


def analyse(linked: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Estimates and their variances, as if the links were certain."""
    amounts = linked[["amount_a", "amount_b"]].astype(float)
    total, both = amounts.sum(axis=1), amounts.notna().all(axis=1)
    line = stats.linregress(*amounts[both].to_numpy().T)
    names = list(TRUTH)
    return (
        pd.Series([total.mean(), both.mean(), line.slope], names),
        pd.Series([total.sem() ** 2, both.sem() ** 2, line.stderr**2], names),
    )


def as_certain(linked: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(bayeslink.pool(*zip(*[analyse(linked)] * 2)))


def trial(seed: int) -> list[dict[str, Any]]:
    logging.disable(logging.WARNING)
    options = {"columns": "first,last,born", "truth": "person", "duplicate_free": True, "iterations": 400}
    result = bayeslink.resolve(two_lists(seed), cores=1, **options)
    pooled = pd.DataFrame(bayeslink.pool(*zip(*map(analyse, result.draws(DRAWS, linked=True)))))
    rows = [
        {"Figure": name, "Intervals": way, "truth": truth} | dict(table.loc[name])
        for name, truth in TRUTH.items()
        for way, table in (("pooled draws", pooled), ("clusters", as_certain(result.linked)))
    ]
    sure = as_certain(result.linked.query("cluster_probability >= @SURE"))
    rows.append(
        {"Figure": "Slope", "Intervals": "sure links", "truth": CORRELATION} | dict(sure.loc["Slope"])
    )
    rows.append(
        {"Figure": "Population", "Intervals": "population()", "truth": POPULATION} | result.population()
    )
    both = result.overlap.iloc[-1]
    truth = len(result.clusters) - result.summary["true_entities"]
    counted = {"truth": truth, "estimate": both["median"], "low": both.low, "high": both.high}
    rows.append({"Figure": "Number in both", "Intervals": "overlap.csv"} | counted)
    return [row | {"f1": result.summary["point"]["f1"]} for row in rows]


if __name__ == "__main__":
    with ProcessPoolExecutor(available_cores()) as workers:
        trials = workers.map(trial, range(int(sys.argv[1]) if len(sys.argv) > 1 else 200))
        found = pd.DataFrame([row for rows in trials for row in rows])
    found = found.assign(
        Holds=found.truth.between(found.low, found.high),
        Bias=found.estimate / found.truth - 1,
        Width=(found.high - found.low) / found.truth,
    )
    means = found.groupby(["Figure", "Intervals"], sort=False)[["Holds", "Bias", "Width"]].mean()
    print_table(means.map("{:.1%}".format).reset_index().to_dict("records"))
    print(f"Mean F1 of the clusters: {found.f1.mean():.3f}")
