"""A made-up national register of any size: contacts whose names and towns are as unevenly common as real ones."""

import csv
from pathlib import Path

import numpy as np
from contacts import COLUMNS, REPEATS, Contacts
from faker.providers.person.en_US import Provider

# The number of values, and q and s of a law in which the r-th commonest has a share in proportion to (r + q)^-s.
# The commonest surname then has 0.8% and the first thousand 45%, much as in the United States.
SURNAMES, FIRST_NAMES, TOWNS = (200_000, 12, 1.0), (30_000, 30, 1.3), (20_000, 2, 1.0)
DRAWN = 4_000_000


class Register(Contacts):
    def __init__(self, seed: int) -> None:
        super().__init__(0, seed)
        self.numbers = np.random.default_rng(seed)
        self.firsts = self.by_rank(self.names(Provider.first_names, FIRST_NAMES[0]), *FIRST_NAMES[1:])
        self.lasts = self.by_rank(self.names(Provider.last_names, SURNAMES[0]), *SURNAMES[1:])
        stems = self.names(Provider.last_names, TOWNS[0])
        endings = ["ton", "ville", "burg", "field", " Falls", " City"]
        towns = [(stem + self.rng.choice(endings), str(self.rng.randint(100, 999))) for stem in stems]
        self.towns = self.by_rank(towns, *TOWNS[1:])

    def names(self, real: dict[str, float], count: int) -> list[str]:
        """Real names from the commonest on, and then the start of one joined to the end of another."""
        common = sorted(real, key=lambda name: -real[name])
        found = dict.fromkeys(common)
        while len(found) < count:
            start, end = self.rng.choices(common, k=2)
            found[start[: self.rng.randint(2, 4)] + end[-self.rng.randint(2, 4) :].lower()] = None
        return list(found)

    def by_rank(self, values: list, q: float, s: float) -> list:
        """A long list in which each value is as common as its rank makes it."""
        share = (np.arange(1, len(values) + 1) + q) ** -s
        return [values[k] for k in self.numbers.choice(len(values), DRAWN, p=share / share.sum())]


def write_register(records: int, path: Path, seed: int = 0) -> None:
    """The truth is in `entity`. Each person is made from a seed of their own, so none is held in memory."""
    make, people = Register(seed), round(records * (1 - REPEATS))
    entities = np.append(np.arange(people), make.numbers.integers(people, size=records - people))
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*COLUMNS, "entity"])
        for row in make.numbers.permutation(records).tolist():
            make.rng.seed(int(entities[row]) + seed * 2**40)
            person = make.person(entities[row])
            if row >= people:
                make.rng.seed(row + seed * 2**40)
                person = make.repeat(person)
            writer.writerow(person.values())
