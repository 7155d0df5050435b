"""The defaults on simulated files unlike the paper's: python benchmarks/other_kinds.py

They guard against defaults that suit only people and citations. They are cleaner than real data.
Runs stop at 450 iterations, converged or not.
"""

import random
import time
from collections.abc import Iterator
from typing import Any

import pandas as pd
from faker import Faker
from workloads import print_table

import bayeslink
from bayeslink.simulate.names import typo

rng, fake = random.Random(), Faker("en_US")
Entity = dict[str, str]


def words(low: int, high: int) -> str:
    return " ".join(fake.words(rng.randint(low, high)))


def music() -> Iterator[Entity]:
    while True:
        artist = fake.name()
        for _ in range(rng.randint(1, 2)):
            album = {"artist": artist, "album": words(1, 3), "year": str(rng.randint(1960, 2020))}
            for track in range(1, rng.randint(2, 10)):
                yield album | {
                    "title": words(1, 4),
                    "track": str(track),
                    "seconds": str(rng.randint(120, 400)),
                }


def products() -> Iterator[Entity]:
    brands, kinds = [fake.last_name() for _ in range(30)], [words(2, 2) for _ in range(40)]
    while True:
        brand, line = rng.choice(brands), f"{words(1, 1)} {rng.choice(kinds)}"
        for _ in range(rng.randint(1, 3)):
            title = f"{brand} {line} {fake.bothify('??-####')} {fake.safe_color_name()}"
            yield {"title": title, "brand": brand, "price": f"{rng.lognormvariate(4, 1):.2f}"}


def organisations() -> Iterator[Entity]:
    towns = [(fake.city(), fake.state_abbr(), fake.zipcode()) for _ in range(80)]
    while True:
        place = dict(zip(("city", "state", "zip"), rng.choice(towns))) | {"street": fake.street_address()}
        for _ in range(rng.choice([1, 1, 1, 3])):
            yield {"name": fake.company()} | place


def families() -> Iterator[Entity]:
    while True:
        home = {
            "surname": fake.last_name(),
            "street": fake.street_address(),
            "zip": fake.zipcode(),
            "phone": fake.numerify("###-###-####"),
        }
        for _ in range(rng.randint(1, 5)):
            yield {
                "given": fake.first_name(),
                "born": f"{rng.randint(1940, 2015)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            } | home


def papers() -> Iterator[Entity]:
    authors, venues = [fake.name() for _ in range(60)], [words(3, 5) for _ in range(12)]
    while True:
        by = ", ".join(rng.sample(authors, rng.randint(1, 3)))
        yield {
            "title": words(8, 18),
            "authors": by,
            "venue": rng.choice(venues),
            "year": str(rng.randint(1995, 2020)),
        }


def names() -> Iterator[Entity]:
    while True:
        yield {"name": f"{fake.last_name()} {words(1, 2)} {fake.company_suffix()}"}


def garble(value: str, rate: float) -> str:
    if rng.random() < rate / 3:
        return ""
    if rng.random() > rate:
        return value
    if value.replace("-", "").replace(".", "").isdigit():
        at = rng.choice([k for k, character in enumerate(value) if character.isdigit()][-2:])
        return value[:at] + str(rng.randrange(10)) + value[at + 1 :]
    tokens = value.split()
    for _ in range(1 + len(tokens) // 4):
        at, kind = rng.randrange(len(tokens)), rng.random()
        tokens[at] = (
            typo(rng, tokens[at])
            if kind < 0.5 or len(tokens) < 3
            else tokens[at][:1]
            if kind < 0.7
            else words(1, 1)
        )
    return " ".join(tokens)


# The entities, the sizes of their clusters, and the share of values in error.
KINDS = {
    "music": (music, [1, 1, 1, 2, 2, 3, 4], 0.25),
    "products": (products, [1, 2, 2], 0.4),
    "organisations": (organisations, [1, 1, 1, 2, 3], 0.25),
    "families": (families, [1, 1, 1, 1, 2], 0.15),
    "long titles, clusters of 20 to 60": (papers, [20, 30, 60], 0.5),
    "one column of names": (names, [1, 1, 2, 3, 6], 0.3),
}


def score(kind: str, records: int = 3000) -> dict[str, Any]:
    entities, sizes, rate = KINDS[kind]
    rng.seed(kind)
    fake.seed_instance(kind)
    rows: list[dict[str, Any]] = []
    for number, entity in enumerate(entities()):
        rows += [
            {name: garble(value, rate) for name, value in entity.items()} | {"truth": number}
            for _ in range(rng.choice(sizes))
        ]
        if len(rows) >= records:
            break
    rng.shuffle(rows)
    started = time.perf_counter()
    summary = bayeslink.resolve(
        pd.DataFrame(rows), truth="truth", config={"sampling": {"max_iterations": 450}}
    ).summary
    return (
        {"Kind": kind}
        | {name.capitalize(): f"{value:.3f}" for name, value in summary["point"].items()}
        | {
            "Entities off by": f"{summary['entities']['median'] / summary['true_entities'] - 1:+.1%}",
            "Converged": "yes" if summary["converged"] else "no",
            "Seconds": f"{time.perf_counter() - started:.0f}",
        }
    )


if __name__ == "__main__":
    print_table([score(kind) for kind in KINDS])
