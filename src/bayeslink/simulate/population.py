"""A population of households, whose members share addresses and surnames and have related ages."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import hypot

from faker import Faker

CHILDREN = [0.605, 0.151, 0.159, 0.071, 0.009, 0.002, 0.002, 0.001]
HOUSEMATES = [0.45, 0.2, 0.2, 0.05, 0.05, 0.05]
DAYS_IN_MONTH = [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]

Person = dict[str, str]


class Urn:
    """A Pitman–Yor process: it repeats its earlier draws, so that values are commoner than in `base`."""

    def __init__(
        self, rng: random.Random, base: Callable[[], str], concentration: float, discount: float
    ) -> None:
        self.rng, self.base, self.concentration, self.discount = rng, base, concentration, discount
        self.tables: list[str] = []
        self.repeats: list[str] = []

    def draw(self) -> str:
        # A table weighs 1 - discount, plus 1 for each repeat: two uniform choices, so constant time.
        total = len(self.tables) + len(self.repeats) + self.concentration
        target = self.rng.random() * total
        if target >= len(self.repeats) + len(self.tables) * (1 - self.discount):
            self.tables.append(self.base().upper())
            return self.tables[-1]
        self.repeats.append(self.rng.choice(self.repeats if target < len(self.repeats) else self.tables))
        return self.repeats[-1]


@dataclass
class Population:
    rng: random.Random
    single_man_weight: float

    def __post_init__(self) -> None:
        self.faker = Faker("en_US")
        self.faker.seed_instance(self.rng.getrandbits(64))
        self.first_names = {
            "F": Urn(self.rng, self.faker.first_name_female, 1000, 0.8),
            "M": Urn(self.rng, self.faker.first_name_male, 1000, 0.8),
        }
        self.last_names = Urn(self.rng, self.faker.last_name, 100, 0.8)
        self.states = Urn(self.rng, partial(self.faker.state_abbr, False, False), 1, 0)
        self.zipcodes: dict[str, Urn] = {}

    def zipcode(self, state: str) -> str:
        if state not in self.zipcodes:
            self.zipcodes[state] = Urn(self.rng, partial(self.faker.zipcode_in_state, state), 1, 0)
        return self.zipcodes[state].draw()

    def gender(self) -> str:
        return self.rng.choice("FM")

    def birthday(self) -> tuple[str, str]:
        month = self.rng.choices(range(12), DAYS_IN_MONTH)[0]
        return str(month + 1), str(int(self.rng.random() * DAYS_IN_MONTH[month]) + 1)

    def people(self) -> Iterator[Person]:
        while True:
            state = self.states.draw()
            zipcode = self.zipcode(state)
            for gender, last_name, year in self._household():
                month, day = self.birthday()
                yield {
                    "first_name": self.first_names[gender].draw(),
                    "last_name": last_name,
                    "gender": gender,
                    "state": state,
                    "zipcode": zipcode,
                    "birth_month": month,
                    "birth_day": day,
                    "birth_year": str(year),
                }

    def _household(self) -> list[tuple[str, str, int]]:
        """Each member's gender, surname and year of birth."""
        rng = self.rng
        heads = rng.choices(["MF", "F", "M"], [0.73, 0.19, self.single_man_weight])[0]
        surname, year = self.last_names.draw(), rng.randint(1960, 1989)
        members = [(heads[0], surname, year)]
        if heads == "MF":
            members.append(
                ("F", surname if rng.random() < 0.8 else self.last_names.draw(), round(rng.gauss(year, 5)))
            )
        children = rng.choices(range(len(CHILDREN)), CHILDREN)[0]
        mother_born = members[-1][2]
        members += [(self.gender(), surname, mother_born + self._age_at_birth()) for _ in range(children)]
        if len(members) == 1:
            housemates = rng.choices(range(len(HOUSEMATES)), HOUSEMATES)[0]
            members += [
                (self.gender(), self.last_names.draw(), round(rng.gauss(year, 4))) for _ in range(housemates)
            ]
        return members

    def _age_at_birth(self) -> int:
        """Skew-normal with shape 4, location 23 and scale 7."""
        return round(23 + 7 * (4 * abs(self.rng.gauss()) + self.rng.gauss()) / hypot(4, 1))
