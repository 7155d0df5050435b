"""Made-up files on which one account of a duplicate goes wrong, or whose values need care. As in cases.py."""

import datetime

import numpy as np
import pandas as pd
from anyascii import anyascii
from faker import Faker

ADDRESS = ("street", "city", "zip", "phone")


def _named(people):
    return [person | {"name": f"{person['first']} {person['last']}"} for person in people]


def names_and_emails(make):
    return make.file(_named(make.people(400)), "name email", share=0.4)


def emails_alone(make):
    return make.file(make.people(400), "email", share=0.4)


def one_large_entity(make):
    people, columns = make.people(400), "first last born street city zip"
    return make.file(people, columns, [make.copy(people[0], columns.split()) for _ in range(200)])


def moved(make, person):
    home = make.person()
    return person | {name: home[name] for name in ADDRESS}


def many_movers(make):
    columns, people = ["first", "last", "born", *ADDRESS, "ssn"], make.people(300)
    later = [
        make.copy(moved(make, p) if k < 45 else p, ["first", "last"]) for k, p in enumerate(people[:150])
    ]
    return [make.frame(rows, columns) for rows in (people, later + make.people(100))]


def few_movers(make):
    people = make.people(400)
    return make.file(people, "first last born street city zip ssn", [moved(make, p) for p in people[:8]])


def two_telephones(make):
    people = [p | {"mobile": make.fake.numerify("%##-%##-####")} for p in make.people(450)]
    copies = [make.copy(person, ["first", "last"], rate=0.3) | {"phone": ""} for person in people[:200]]
    copies[:50] = [row | {"phone": row["mobile"], "mobile": ""} for row in copies[:50]]
    return [make.frame(people + copies, ["first", "last", "phone", "mobile"])]


def _with_sons(make):
    people = [person | {"suffix": "Sr" * (k < 12)} for k, person in enumerate(make.people(300))]
    sons = [
        make.entity(
            **father | {"suffix": "Jr", "born": f"{int(father['born'][:4]) + 20}{make.person()['born'][4:]}"}
        )
        for father in people[:12]
    ]
    return people + sons


def fathers_and_sons(make):
    return make.file(_with_sons(make), "first last born street city zip suffix")


def fathers_and_sons_by_full_name(make):
    people = [
        person | {"name": f"{person['name']} {person['suffix']}"} for person in _named(_with_sons(make))
    ]
    return make.file(people, "name born street city zip")


def flats(make):
    houses = make.people(310)
    blocks = [
        make.entity(**house | {"street": f"{house['street']} {word} {number}"})
        for house, word in zip(houses[300:], ["Apt", "Flat"] * 5)
        for number in range(1, 7)
    ]
    return make.file(houses[:300], "street city zip", blocks)


def two_alphabets(make):
    (fake := Faker("ru_RU")).seed_instance(make.rng.random())
    people = [make.person(name=f"{fake.first_name_male()} {fake.last_name_male()}") for _ in range(400)]
    # Not the spelling that bayeslink would choose.
    latin = [p | {"name": anyascii(p["name"]).replace("iy", "y").replace("kh", "h")} for p in people[150:]]
    return [make.frame(rows, ["name", "born"]) for rows in (people[:300], latin)]


def units(make):
    goods = {
        "Orange Juice": ("ml", "L"),
        "Olive Oil": ("ml", "l"),
        "Rice": ("g", "kg"),
        "Flour": ("g", " kg"),
    }
    one, two = [], []
    for brand in sorted({make.fake.last_name() for _ in range(26)}):
        for good, (small, large) in goods.items():
            for size in make.rng.sample([250, 500, 750, 1000, 1500, 2000], 3):
                one.append(make.entity(product=f"{brand} {good} {size}{small}"))
                amount = f"{size / 1000:g}{large}" if size >= 1000 else f"{size} {small}"
                two += [one[-1] | {"product": f"{brand.upper()} {good}, {amount}"}] * (
                    make.rng.random() < 0.7
                )
    return [make.frame(rows, ["product"]) for rows in (one, two)]


def two_digit_years(make):
    days = (datetime.date(1895, 1, 1) + datetime.timedelta(make.rng.randrange(14_000)) for _ in range(400))
    people = [make.person(born=day.isoformat(), short=day.strftime("%d/%m/%y")) for day in days]
    later = [make.copy(person, ["first", "last"]) | {"born": person["short"]} for person in people[150:]]
    return [make.frame(rows, ["first", "last", "born", "city"]) for rows in (people[:300], later)]


def authors_and_their_books(make):
    """Each book has a few editions, which look far more like duplicates than an author's other books do."""
    fake, rng, rows = make.fake, make.rng, []
    for _ in range(120):
        author = make.entity(name=f"{fake.first_name()} {fake.last_name()} {fake.last_name()}")
        for _ in range(rng.randint(1, 6)):
            book = {"book": fake.catch_phrase(), "subject": fake.bs(), "press": fake.company()}
            rows += [
                make.copy(author | book, ["name", "book"], 0.05) for _ in range(rng.choice([1, 1, 2, 3]))
            ]
    return [make.frame(rows, ["name", "book", "subject", "press"])]


def victims(make):
    """Many died on one day in one place."""
    rng = make.rng

    def event():
        day = {"day": rng.randint(1, 28), "month": rng.randint(1, 12), "year": rng.randint(1980, 1991)}
        return {name: str(part) for name, part in day.items()} | {"place": rng.choice(make.towns)[0]}

    events = [event() for _ in range(6)]
    people = [make.person(**rng.choice(events) if k < 250 else event()) for k in range(600)]
    return make.file(people, "last first day month year place", share=0.1)


def vendors(make):
    fake, rng = make.fake, make.rng
    trades = ["Motors", "Dental", "Engineering", "Software", "Capital", "Foods", "Roofing"]
    owners = sorted({" & ".join(fake.last_name() for _ in range(rng.randint(1, 2))) for _ in range(330)})
    firms = [make.entity(company=f"{owner} {rng.choice(trades)}") for owner in owners]
    forms = [
        firm | {"company": firm["company"] + rng.choice([" Inc", ", LLC"])} for firm in rng.sample(firms, 80)
    ]
    return make.file(firms, "company", forms, share=0.4)


def payments(make):
    """Two statements that overlap in June and July, with monthly payments of one amount."""
    fake, rng = make.fake, make.rng

    def payment(payee, amount, month, day):
        return make.entity(date=f"2023-{month:02}-{day:02}", payee=payee, amount=amount)

    shops = [fake.company() for _ in range(40)]
    rows = [
        payment(rng.choice(shops), f"{rng.uniform(2, 150):.2f}", rng.randint(1, 12), rng.randint(1, 28))
        for _ in range(220)
    ]
    for _ in range(8):
        bill, day = (f"{fake.last_name()} Telecom", f"{rng.randint(20, 80)}.99"), rng.randint(1, 28)
        rows += [payment(*bill, month, day) for month in range(1, 13)]
    return [
        make.frame(
            rows + [row for row in rows if row["date"][5:7] in ("06", "07")], ["date", "payee", "amount"]
        )
    ]


def couples_without_birth_dates(make):
    people = make.people(320)
    partners = [make.relative(person, "last street city zip phone") for person in people[:150]]
    return make.file(people + partners, "first last street city zip phone")


def payments_to_doctors(make):
    """Colleagues at a practice get the same deal from one firm."""
    rng, firms, rows = make.rng, [make.fake.company() for _ in range(20)], []
    for first in make.people(90):
        practice = [first, *(make.relative(first, "street city zip") for _ in range(rng.randint(1, 5)))]
        for _ in range(rng.randint(1, 4)):
            deal = {
                "firm": rng.choice(firms),
                "paid": f"{rng.uniform(5, 900):.2f}",
                "shares": str(rng.randint(1, 99)),
            }
            rows += [
                make.copy(doctor | deal, ["first", "last"], 0.03) for doctor in practice if rng.random() < 0.8
            ]
    return [make.frame(rows, ["first", "last", "street", "city", "zip", "firm", "paid", "shares"])]


def branches_of_chains(make):
    fake, rng, rows = make.fake, make.rng, []
    for _ in range(120):
        name = f"{fake.last_name()} {fake.last_name()} {rng.choice(['Bank', 'Pharmacy', 'Cafe'])}"
        rows += [make.person(name=name) for _ in range(rng.choice([1, 1, 1, 2, 5, 9]))]
    return make.file(rows, "name street city")


def street_directions(make):
    rng, streets = make.rng, [make.fake.last_name() for _ in range(40)]
    sides = {"North": "South", "South": "North", "East": "West", "West": "East"}
    houses = [(rng.randint(1, 2500), rng.choice([*sides]), rng.choice(streets)) for _ in range(380)]
    houses += [(number, sides[side], street) for number, side, street in houses[:40]]
    rows = []
    for number, side, street in sorted(set(houses)):
        house = make.entity(city=make.towns[len(street)][0])
        for _ in range(rng.choice([1, 1, 2])):
            words = rng.choice([side, side[0], f"{side[0]}."]), street, rng.choice(["Avenue", "Ave", "Ave."])
            rows.append(house | {"address": f"{number} {' '.join(words)}"})
    return [make.frame(rows, ["address", "city"])]


def lost_zeros(make):
    people = [make.person(code=f"{make.rng.randint(1, 99_999):010}") for _ in range(400)]
    opened = [person | {"code": person["code"].lstrip("0")} for person in people[150:]]
    return [make.frame(rows, ["code", "city"]) for rows in (people[:300], opened)]


def garbled_batch(make):
    (fake := Faker("el_GR")).seed_instance(make.rng.random())
    people = [make.person(first=fake.first_name(), last=fake.last_name()) for _ in range(400)]
    garbled = [
        p | {name: p[name].encode().decode("latin-1") for name in ("first", "last")} for p in people[:100]
    ]
    return make.file(people, "first last city", garbled, share=0.1)


def _villagers(make):
    """Two registers of the same villages. Forty people have the name of their parent."""
    rng, people = make.rng, make.people(500)
    for parent in people[:40]:
        parent["born"] = f"{rng.randint(1940, 1960)}{parent['born'][4:]}"
        born = f"{int(parent['born'][:4]) + rng.randint(22, 40)}{make.person()['born'][4:]}"
        people.append(make.entity(**parent | {"born": born}))
    return [make.frame(rng.sample(people, 430), ["first", "last", "sex", "city", "born"]) for _ in range(2)]


def namesakes_with_birth_dates(make):
    return _villagers(make)


def ages_against_birth_dates(make):
    dated, aged = _villagers(make)
    years = (pd.Timestamp("2019-07-01") - pd.to_datetime(aged.pop("born"))).dt.days // 365.25
    return [dated, aged.assign(how_old=years.astype(int))]


def rides_on_two_devices(make):
    """One route, twice a day. The second device's clock is in another zone."""
    rng, n = np.random.default_rng(make.rng.randrange(100)), 500
    start = pd.Timestamp("2022-01-03 07:00") + pd.to_timedelta(np.arange(n) * 12 + rng.normal(0, 0.5, n), "h")

    def device(hours, zone):
        clock = start + pd.to_timedelta(hours * 3600 + rng.integers(-60, 60, n), "s")
        measures = {
            "km": rng.normal(11.4, 0.05, n).round(2),
            "seconds": (seconds + rng.normal(0, 4, n)).round(),
        }
        frame = pd.DataFrame({"start": clock.strftime(f"%Y-%m-%dT%H:%M:%S{zone}")} | measures)
        return frame.assign(truth=range(n)).sample(frac=0.7, random_state=rng)

    seconds = rng.normal(1700, 100, n)
    return [device(0, "Z"), device(2, "+02:00")]


def payments_by_a_named_payer(make):
    """The payer comes first, and is headed as a name too."""
    (frame,) = payments_to_doctors(make)
    name = frame.pop("first") + " " + frame.pop("last")
    return [pd.concat([frame.pop("firm").rename("payer_name"), name.rename("recipient_name"), frame], axis=1)]
