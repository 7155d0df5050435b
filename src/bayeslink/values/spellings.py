"""One spelling for what files write in several ways: units, other alphabets, generations and street directions."""

import re
from decimal import Decimal

from anyascii import anyascii

from bayeslink.values.scripts import WIDE

# Each unit as a number of millilitres or grams.
UNITS = {
    **dict.fromkeys(["l", "lt", "ltr", "litre", "litres", "liter", "liters"], (1000, "ml")),
    **{"dl": (100, "ml"), "cl": (10, "ml"), "ml": (1, "ml")},
    **dict.fromkeys(["kg", "kilo", "kilos"], (1000, "g")),
    **dict.fromkeys(["g", "gr", "gram", "grams"], (1, "g")),
}
QUANTITY = re.compile(
    rf"(?<![\w.,])(\d{{1,3}}(?:,\d{{3}})+|\d+(?:[.,]\d+)?) ?({'|'.join(UNITS)})\b", re.IGNORECASE
)
# Letters that are neither Latin nor of the wide scripts, whose sounds would lose most of their meaning.
OTHER_ALPHABET = re.compile(rf"(?!{WIDE})[^\W\d_\x00-\u036f\u1e00-\u1eff]")
GENERATION = re.compile(r"(?<=\w)[ ,]+(sr|snr|senior|jr|jnr|junior|ii|iii|iv)\b\.?(?=,|$)", re.IGNORECASE)
BEARINGS = {"n": 360, "ne": 45, "e": 90, "se": 135, "s": 180, "sw": 225, "w": 270, "nw": 315}
# Between a house number and the street's name.
DIRECTION = re.compile(
    r"(?<=\d )(?:([ns])(?:orth|outh)?\.? ?(?:([ew])(?:ast|est)?)?|([ew])(?:ast|est)?)\.?(?= \w+\.? \w)",
    re.IGNORECASE,
)
ORDINALS = {"s": "1", "j": "2", "ii": "2", "iii": "3", "iv": "4"}


def standard_units(value: str) -> str:
    """1.5 L becomes 1500ml."""

    def spell(found: re.Match[str]) -> str:
        grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", found[1])
        size, unit = UNITS[found[2].casefold()]
        number = Decimal(found[1].replace(",", "" if grouped else ".")) * size
        return f"{number.normalize():f}{unit}"

    return QUANTITY.sub(spell, value)


def in_latin_letters(value: str) -> str:
    return anyascii(value) if OTHER_ALPHABET.search(value) else value


def numbered_generations(value: str) -> str:
    """Sr becomes 1 and Jr 2, so that they conflict as numbers do, and leaving one out is no conflict."""
    return GENERATION.sub(
        lambda found: f" {ORDINALS.get(found[1].lower()) or ORDINALS[found[1][0].lower()]}", value
    )


def numbered_directions(value: str) -> str:
    """12 S Elm St becomes 12 180 Elm St, which equals 12 South Elm St and conflicts with 12 N Elm St."""
    return DIRECTION.sub(lambda found: str(BEARINGS["".join(found.groups("")).lower()]), value)
