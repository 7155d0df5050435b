"""Small made-up files of the kinds that trip up de-duplication. Each function returns a list of frames."""

import random
from itertools import count

import pandas as pd
from faker import Faker

from bayeslink.simulate.names import typo


class Maker:
    def __init__(self, seed, locale="en_US"):
        self.rng, self.fake, self.ids = random.Random(seed), Faker(locale), count()
        self.fake.seed_instance(seed)
        self.towns = [(self.fake.city(), self.fake.numerify("%##")) for _ in range(25)]

    def entity(self, **values):
        return values | {"truth": next(self.ids)}

    def street(self):
        return f"{self.fake.last_name()} {self.rng.choice(['Street', 'Road', 'Lane', 'Avenue'])}"

    def person(self, **given):
        fake, sex, (city, area) = self.fake, self.rng.choice("FM"), self.rng.choice(self.towns)
        first, last = fake.first_name_female() if sex == "F" else fake.first_name_male(), fake.last_name()
        values = {
            "first": first,
            "last": last,
            "sex": sex,
            "born": f"{self.rng.randint(1940, 2004)}-{self.rng.randint(1, 12):02}-{self.rng.randint(1, 28):02}",
            "street": f"{self.rng.randint(1, 999)} {self.street()}",
            "city": city,
            "zip": area + fake.numerify("##"),
            "phone": fake.numerify("%##-%##-####"),
            "ssn": fake.numerify("%##-##-####"),
            "email": f"{first}.{last}{self.rng.randint(1, 99)}@{fake.safe_domain_name()}".lower(),
        }
        return self.entity(**values | given)

    def relative(self, of, shared):
        while (other := self.person(**{name: of[name] for name in shared.split()}))["first"] == of["first"]:
            pass
        return other

    def slip(self, value):
        digits = [k for k, character in enumerate(value) if character.isdigit()]
        if len(digits) < len(value) / 2:
            return typo(self.rng, value)
        at = self.rng.choice(digits[-4:])
        return value[:at] + str(self.rng.randint(1, 2)) + value[at + 1 :]

    def copy(self, row, columns, rate=0.12):
        erring = [name for name in columns if len(row[name]) > 2 and self.rng.random() < rate]
        return row | {name: self.slip(row[name]) for name in erring}

    def frame(self, rows, columns):
        rows = list(rows)
        self.rng.shuffle(rows)
        return pd.DataFrame(rows)[[*columns, "truth"]]

    def file(self, rows, columns, extra=(), share=0.25):
        """`rows` with copies of a share of them, and `extra` as it is."""
        columns = columns.split()
        copies = [self.copy(row, columns) for row in rows if self.rng.random() < share]
        return [self.frame([*rows, *copies, *extra], columns)]

    def people(self, n):
        return [self.person() for _ in range(n)]

    def two_lists(self, columns):
        """300 people, and a list of 250 that holds 150 of them."""
        first = self.people(300)
        second = [self.copy(row, ["first", "last"]) for row in first[:150]] + self.people(100)
        return [self.frame(rows, columns.split()) for rows in (first, second)]


def couples(make):
    people = make.people(320)
    partners = [make.relative(person, "last street city zip phone") for person in people[:20]]
    return make.file(people + partners, "first last born street city zip sex phone")


def couples_by_full_name(make):
    (frame,) = couples(make)
    return [frame.assign(name=frame.pop("first") + " " + frame.pop("last"))]


def twins(make):
    people = make.people(310)
    others = [make.relative(person, "last born street city zip") for person in people[:10]]
    return make.file(people + others, "first last born street city zip sex ssn")


def offices(make):
    people = make.people(305)
    others = [make.relative(person, "street city zip phone") for person in people[:5] for _ in range(5)]
    return make.file(people + others, "first last street city zip phone email")


def parts_of_a_paper(make):
    fake, rng = make.fake, make.rng
    journals = [f"Journal of {fake.word().title()}" for _ in range(12)]

    def paper(**given):
        page = rng.randint(1, 900)
        values = {
            "title": f"{fake.catch_phrase()} in {fake.bs()}",
            "authors": "; ".join(
                f"{fake.last_name()}, {fake.first_name()}" for _ in range(rng.randint(1, 3))
            ),
            "journal": rng.choice(journals),
            "year": str(rng.randint(1995, 2022)),
            "pages": f"{page}-{page + rng.randint(5, 15)}",
            "doi": fake.numerify("10.555#/x#######"),
        }
        return make.entity(**values | given)

    papers = [paper() for _ in range(220)]
    for whole in [paper() for _ in range(10)]:
        shared = {name: whole[name] for name in ("authors", "journal", "year")}
        papers += [paper(title=f"{whole['title']}: part {part}", **shared) for part in (1, 2)]
    return make.file(papers, "title authors journal year pages doi", share=0.3)


DUMMIES = {"born": "1900-01-01", "ssn": "000-00-0000", "phone": "000-000-0000", "email": "none@example.com"}


def placeholders(make):
    return make.file(
        make.people(310), "first last born ssn phone email", [make.person(**DUMMIES) for _ in range(30)]
    )


def companies(make):
    fake, rng, rows = make.fake, make.rng, []
    trades = ["Engineering", "Capital", "Foods", "Logistics", "Media", "Motors", "Roofing", "Software"]
    forms = {"Inc": "Incorporated", "LLC": "L.L.C.", "Corp": "Corporation", "Ltd": "Limited"}
    names = {
        f"{fake.last_name()}{rng.choice(['', '-' + fake.last_name()])} {rng.choice(trades)}"
        for _ in range(350)
    }
    for name in sorted(names):
        form = rng.choice(list(forms))
        rows.append(firm := make.entity(company=f"{name} {form}", city=rng.choice(make.towns)[0]))
        if rng.random() < 0.35:
            rows.append(
                firm | {"company": rng.choice([name, f"{name}, {forms[form]}", f"{name} {form}.".upper()])}
            )
    return [make.frame(rows, ["company", "city"])]


def names_with_commas(make):
    one, two = make.two_lists("first last city")
    one, two = (
        one.assign(name=one["first"] + " " + one["last"]),
        two.assign(name=two["last"] + ", " + two["first"]),
    )
    return [frame[["name", "city", "truth"]] for frame in (one, two)]


def swapped_names(make):
    people = make.people(340)
    turned = [person | {"first": person["last"], "last": person["first"]} for person in people[:30]]
    return make.file(people, "first last born city", turned)


def house_numbers(make):
    streets = [(make.street(), city, area + make.fake.numerify("##")) for city, area in make.towns * 4]
    homes = {(make.rng.randint(1, 999), *make.rng.choice(streets)) for _ in range(300)}
    rows = [
        make.entity(address=f"{n} {street}", city=city, zip=zip) for n, street, city, zip in sorted(homes)
    ]
    short = {"Street": "St", "Road": "Rd", "Lane": "Ln", "Avenue": "Ave"}
    for row in make.rng.sample(rows, 90):
        start, _, last = row["address"].rpartition(" ")
        rows.append(row | {"address": f"{start} {short[last]}"})
    return [make.frame(rows, ["address", "city", "zip"])]


def full_against_split_names(make):
    one, two = make.two_lists("first last city sex")
    return [one, two.assign(who=two.pop("first") + " " + two.pop("last"))]


def other_headings(make):
    one, two = make.two_lists("first last born city")
    born = pd.to_datetime(two.pop("born")).dt.strftime("%d %b %Y")
    return [one, two.rename(columns={"first": "imie", "last": "nazwisko"}).assign(urodzony=born)]


def _short_names(make, locale):
    fake = Faker(locale)
    fake.seed_instance(make.rng.random())
    towns = [fake.city() for _ in range(25)]
    rows = [make.person(name=fake.name(), city=make.rng.choice(towns)) for _ in range(350)]
    for row in make.rng.sample(rows, 130):
        name = make.rng.choice([row["name"][:-1] + fake.name()[-1], f"{row['name'][0]} {row['name'][1:]}"])
        born = row["born"].translate({ord(digit): ord(digit) + 0xFEE0 for digit in "0123456789-"})
        rows.append(
            row | {"name": name, "born": make.rng.choice([born, row["born"], make.slip(row["born"])])}
        )
    return [make.frame(rows, ["name", "born", "city"])]


def chinese_names(make):
    return _short_names(make, "zh_CN")


def korean_names(make):
    return _short_names(make, "ko_KR")


def japanese_names(make):
    return _short_names(make, "ja_JP")


def places_in_two_columns(make):
    rng, chains = make.rng, ["Burger Hut", "Fuel Stop", "Penny Store"]
    names = [rng.choice(chains) if k % 4 == 0 else make.fake.company() for k in range(350)]
    rows = [make.entity(name=name, lat=rng.uniform(51.3, 51.7), lon=rng.uniform(-0.4, 0.2)) for name in names]
    rows += [
        make.copy(row, ["name"]) | {axis: row[axis] + rng.gauss(0, 0.0003) for axis in ("lat", "lon")}
        for row in rows[:120]
    ]
    return [make.frame(rows, ["name", "lat", "lon"]).round(6)]


def places_in_one_column(make):
    (frame,) = places_in_two_columns(make)
    return [frame.assign(where=frame.pop("lat").astype(str) + ", " + frame.pop("lon").astype(str))]


def few_national_numbers(make):
    people = make.people(300)
    numbers = [p["ssn"][:-1] + str((int(p["ssn"][-1]) + k) % 10) for k, p in enumerate(people[:3])]
    copies = [p | {"first": typo(make.rng, p["first"]), "ssn": ssn} for p, ssn in zip(people, numbers)]
    return [make.frame(people + copies, ["first", "last", "ssn"])]
