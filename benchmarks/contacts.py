"""A made-up contact list of any size, in which streets and e-mail addresses are nearly all distinct."""

import random

import pandas as pd
from faker import Faker

from bayeslink.simulate.names import typo

COLUMNS = ["first_name", "last_name", "dob", "street", "city", "postcode", "email"]
STREET_TYPES = {"Street": "St", "Road": "Rd", "Avenue": "Ave", "Lane": "Ln", "Drive": "Dr", "Court": "Ct"}
# The share of records that repeat an earlier person, and how often each of their values slips or is left out.
REPEATS, SLIPS, BLANKS = 0.2, 0.1, 0.03
# How often a repeat has a new e-mail address, or its street type shortened.
NEW_EMAIL, SHORTENED = 0.05, 0.2


class Contacts:
    def __init__(self, records: int, seed: int) -> None:
        self.rng, fake = random.Random(seed), Faker("en_US")
        fake.seed_instance(seed)
        self.firsts = [fake.first_name() for _ in range(20_000)]
        self.lasts = [fake.last_name() for _ in range(20_000)]
        self.towns = [(fake.city(), fake.numerify("%##")) for _ in range(min(records // 50 + 1, 5000))]
        self.domains = [fake.free_email_domain() if k % 2 else fake.domain_name() for k in range(200)]

    def email(self, first: str, last: str) -> str:
        rng = self.rng
        name = rng.choice([f"{first}.{last}", first[0] + last, last + first])
        return f"{name}{rng.randint(1, 999)}@{rng.choice(self.domains)}".lower()

    def person(self, entity: int) -> dict[str, str]:
        rng = self.rng
        first, last, (city, area) = rng.choice(self.firsts), rng.choice(self.lasts), rng.choice(self.towns)
        name = rng.choice(rng.choice([self.firsts, self.lasts]))
        values = (
            first,
            last,
            f"{rng.randint(1935, 2005)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            f"{rng.randint(1, 9999)} {name} {rng.choice(list(STREET_TYPES))}",
            city,
            f"{area}{rng.randint(0, 99):02}",
            self.email(first, last),
        )
        return dict(zip(COLUMNS, values)) | {"entity": str(entity)}

    def repeat(self, person: dict[str, str]) -> dict[str, str]:
        rng, row = self.rng, dict(person)
        if rng.random() < NEW_EMAIL:
            row["email"] = self.email(row["first_name"], row["last_name"])
        if rng.random() < SHORTENED:
            start, _, kind = row["street"].rpartition(" ")
            row["street"] = f"{start} {STREET_TYPES[kind]}"
        for column in COLUMNS:
            if (draw := rng.random()) < SLIPS + BLANKS:
                row[column] = self.slip(row[column]) if draw < SLIPS else ""
        return row

    def slip(self, value: str) -> str:
        if value.replace("-", "").isdigit():
            at = self.rng.choice([3, len(value) - 1])
            return value[:at] + str(self.rng.randint(1, 8)) + value[at + 1 :]
        return typo(self.rng, value)


def contacts(records: int, seed: int = 0) -> pd.DataFrame:
    """The truth is in `entity`."""
    make = Contacts(records, seed)
    people = [make.person(entity) for entity in range(round(records * (1 - REPEATS)))]
    rows = people + [make.repeat(make.rng.choice(people)) for _ in range(records - len(people))]
    make.rng.shuffle(rows)
    return pd.DataFrame(rows)
