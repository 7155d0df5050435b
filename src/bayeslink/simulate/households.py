"""The paper's simulated survey: distorted, duplicated records of the people in a population."""

import random

import numpy as np
import pandas as pd
from scipy.special import gammaln, softmax

from bayeslink.simulate.names import Variants, typo
from bayeslink.simulate.population import Person, Population
from bayeslink.simulate.settings import DISTORTION, Simulation

INCLUSION = 0.9
SIZES = np.arange(1, 5)
# Whether a distorted name is a typo, a variant, or somebody else's.
NAME_ERRORS = {"first_name": [0.50, 0.49, 0.01], "last_name": [0.5, 0.3, 0.2]}


def size_probabilities(duplication: float) -> np.ndarray:
    """The Poisson distribution, cut down to one to four records for a person."""
    return softmax(SIZES * np.log(duplication) - gammaln(SIZES + 1))


def simulate(settings: Simulation) -> pd.DataFrame:
    """The records in random order, with the truth in `uid`."""
    rng = random.Random(settings.seed)
    population = Population(rng, settings.single_man_weight)
    chances = size_probabilities(settings.duplication)
    variants = {
        "first_name": Variants(settings.first_name_variants, given_names=True),
        "last_name": Variants(settings.last_name_variants, given_names=False),
    }
    rates = {name: levels[settings.distortion == "high"] for name, levels in DISTORTION.items()}
    rates["state"] = rates["zipcode"]  # Not in the paper's table, but so in the authors' files.
    people = max(round(settings.records / (INCLUSION * float(chances @ SIZES))), 1)
    sizes, rows = rng.choices(SIZES.tolist(), chances.tolist(), k=people), []
    for uid, (size, person) in enumerate(zip(sizes, population.people())):
        for _ in range(size if rng.random() < INCLUSION else 0):
            record = dict(person)
            flawed = [name for name, rate in rates.items() if rng.random() < rate]
            rng.shuffle(flawed)  # A wrong gender changes which first names can follow.
            for name in flawed:
                record[name] = _distort(population, variants, person, record, name)
            rows.append((*record.values(), uid))
    rng.shuffle(rows)
    return pd.DataFrame(rows, columns=[*person, "uid"])


def _distort(
    population: Population, variants: dict[str, Variants], person: Person, record: Person, name: str
) -> str:
    rng, value = population.rng, record[name]
    if name in NAME_ERRORS:
        kind = rng.choices(["typo", "variant", "other"], NAME_ERRORS[name])[0]
        if kind == "other":
            return (
                population.last_names if name == "last_name" else population.first_names[record["gender"]]
            ).draw()
        return typo(rng, value) if kind == "typo" else rng.choice(variants[name].of(value))
    match name:
        case "gender":
            return population.gender()
        case "zipcode":
            return population.zipcode(person["state"])
        case "state":
            return population.states.draw()
        case "birth_year":
            return str(round(rng.gauss(int(value), 5)))
        case _:
            return population.birthday()[name == "birth_day"]
