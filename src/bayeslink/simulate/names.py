"""Errors in names: typing slips, and variants such as nicknames and other spellings."""

import csv
import random
import re
from pathlib import Path
from string import ascii_uppercase

from nicknames import NickNamer

from bayeslink.errors import InputError

# Spellings that sound alike in English, for when no list of variants is supplied.
RESPELLINGS = [
    ("PH", "F"), ("CK", "K"), ("^C(?=[AOURL])", "K"), ("^K(?=[AOURL])", "C"), ("Y", "I"), ("(?<=.)I", "Y"),
    ("IE", "EI"), ("EY$", "Y"), ("(?<=[^E])Y$", "IE"), ("SON$", "SEN"), ("ER$", "AR"), ("^MC", "MAC"),
    ("Z", "S"), ("(?<=.)S", "Z"), ("EE", "EA"), ("EA", "EE"), ("OU", "OW"), ("TH", "T"), ("(?<=.)A", "E"),
    ("(?<=.)E", "A"), ("(?<=.)O", "A"), (r"(.)\1", r"\1"), (r"(?<=[AEIOU])([LNRST])(?!\1)", r"\1\1"),
    ("(?<=[^AEIOU])$", "E"), ("(?<=..)E$", ""), ("(?<=[^S])$", "S"), ("(?<=..)S$", ""),
]  # fmt: skip


def typo(rng: random.Random, name: str) -> str:
    kind = rng.choices(["insert", "delete", "substitute", "transpose"], [5, 15, 35, 5])[0]
    at, letter = rng.randrange(len(name)), rng.choice(ascii_uppercase)
    if kind == "insert" or len(name) < 2:
        return name[:at] + letter + name[at:]
    if kind == "transpose":
        at = min(at, len(name) - 2)
        return name[:at] + name[at + 1] + name[at] + name[at + 2 :]
    return name[:at] + (letter if kind == "substitute" else "") + name[at + 1 :]


class Variants:
    """Variants from a WeRelate file or, without one, from respellings and the `nicknames` package."""

    def __init__(self, path: str | None, given_names: bool) -> None:
        self.listed = _read_variants(Path(path)) if path else None
        self.nicknames = NickNamer() if given_names and not path else None
        self.made: dict[str, list[str]] = {}

    def of(self, name: str) -> list[str]:
        if self.listed is not None:
            return self.listed.get(name) or [name]
        if name not in self.made:
            forms = {name}
            if self.nicknames:
                forms |= {
                    other.upper()
                    for other in self.nicknames.nicknames_of(name) | self.nicknames.canonicals_of(name)
                }
            # Listed variants often differ in more than one letter, so respell twice.
            once = forms | {spelling for form in forms for spelling in _respell(form)}
            self.made[name] = sorted(
                (once | {again for spelling in _respell(name) for again in _respell(spelling)}) - {name}
            )
        return self.made[name] or [name]


def _respell(name: str) -> set[str]:
    return {re.sub(pattern, replacement, name, count=1) for pattern, replacement in RESPELLINGS}


def _read_variants(path: Path) -> dict[str, list[str]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            variants = {row[0].upper(): row[1].upper().split() for row in csv.reader(file) if len(row) > 1}
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: cannot read these name variants ({error}).") from None
    if not variants:
        raise InputError(
            f"{path}: each row should hold a name, a comma, and its variants separated by spaces."
        )
    return variants
