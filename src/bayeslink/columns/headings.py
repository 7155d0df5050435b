"""What headings say about a column. They only ever support what its values show."""

import re

from rapidfuzz import fuzz

from bayeslink.tables.headings import column_key

SYNONYMS = [
    "(first|given|fore|christian|f)names?|first|given|vorname|prenom|nombre",
    "(last|family|sur|l)name|last|nachname|apellidos?",
    "dob|born|birth(date|day)|dateofbirth|geburtsdatum",
    "(zip|post|postal)code|zip|plz",
    "city|town|suburb|locality|ort|ville",
    "sex|gender",
    "(tele)?phone(number|no)?|tel",
    "e?mail(address)?",
    "(street)?addr(ess)?|street",
    "ssn|socialsecurity(number|no)?|national(id|number|no)",
]
LATITUDE, LONGITUDE = "lat(?:itude)?", "lon(?:g|gitude)?|lng"


def headings_agree(one: str, two: str) -> bool:
    a, b = column_key(one), column_key(two)
    if any(re.fullmatch(names, a) and re.fullmatch(names, b) for names in SYNONYMS):
        return True
    shorter, longer = sorted([words_of(one), words_of(two)], key=len)
    # customer_name is a name, but first_name is no name of its own.
    specific = any(re.fullmatch(names, key) for names in SYNONYMS[:2] for key in (a, b))
    extends = len(longer) > len(shorter) > 0 and longer[-len(shorter) :] == shorter
    return (extends and not (specific and shorter == ["name"])) or fuzz.ratio(a, b) >= 90


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def without(pattern: str, heading: str) -> list[str] | None:
    """The heading's other words, if one of them matches `pattern`."""
    words = words_of(heading)
    others = [word for word in words if not re.fullmatch(pattern, word)]
    return others if len(others) < len(words) else None
