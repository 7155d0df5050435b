"""A guess at what each column says about its entity. docs/default-model.md explains the roles."""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bayeslink.columns.encoding import IDENTIFYING, Records
from bayeslink.columns.headings import words_of
from bayeslink.runtime.arrays import packed
from bayeslink.spec import Role
from bayeslink.values.given_names import given_names

SAMPLE, ROWS_JUDGED = 300, 20_000
# A name has at least this share of the values that any rival column has, and fewer words than this.
POOL, PROSE = 0.15, 25
SEXES = {"m", "f", "w", "male", "female", "man", "woman", "h", "u", "x", "other", "unknown"}
GENERATIONS = {"jr", "sr", "i", "ii", "iii", "iv", "junior", "senior", "jnr", "snr"}
# Births are spread over more years than this, and the events of a file seldom are.
GENERATION_YEARS = 25
# Words of a heading in English, German, French, Spanish, Portuguese, Italian, Dutch, Polish and Russian, and Chinese.
HEADINGS = {
    "identifier": r"ssn|nino|passport|doi|isbn|issn|vin|uuid|orcid|pesel|cpf|dni|bsn|national|soc|social",
    "trait": r"dob|born|birth(date|day|year)?|geburt\w*|naissance|nacimiento|nascimento|nascita|geboorte\w*|"
    r"sexe?|sexo|gender|geschlecht|suffix",
    "shared": r"addr(ess)?|adresse?|street|strasse|rue|calle|city|town|ville|ciudad|place|ort|county|state|country|"
    r"district|zip|post(al)?code|(tele)?phone|tel|mobile|fax|e?mail|journal|venue|publisher|team|school|employer",
    "name": r"(first|given|fore|middle|last|family|sur|full|nick|vor|nach|voor|achter|[fl])?(names?|naam)|"
    r"(pre|pré|cog|sobre)?nom(e|bres?)?|apellidos?|first|last|imie|nazwisko|nazwa|имя|фамилия|фио|название|姓名|氏名|名称",
    "title": r"title|titel|titre|t[ií]tulo|titolo|company|firm|firma|organi[sz]ation|vendor|supplier|payee|product",
}


@dataclass(frozen=True)
class Column:
    """What its values and its heading show."""

    said: str | None  # by the heading: a key of HEADINGS
    text: bool  # whether it identifies, and holds words
    numbered: bool  # whether its values start with a number, as addresses do
    one_word: bool
    role: Role | None  # where the values leave no doubt


def roles_of(records: Records) -> list[Role]:
    """By attribute: the user's role, or else the guess."""
    given = [attribute.role for attribute in records.attributes.values()]
    columns = [_describe(records, a) for a in range(len(given))]
    names = (
        []
        if "name" in given
        else _names(records, [c if not role else None for c, role in zip(columns, given)])
    )
    return [role or ("name" if a in names else _other(columns[a])) for a, role in enumerate(given)]


def given_roles(records: Records) -> np.ndarray:
    """By attribute: the user's role, or empty text."""
    return np.array([attribute.role or "" for attribute in records.attributes.values()])


def about_entity(records: Records) -> np.ndarray:
    """By attribute: whether its heading or its values show that it is the entity's own, as an address is.

    If records of one name differ in such a column, they may be namesakes or the branches of a chain.
    """
    columns = [_describe(records, a) for a in range(len(records.attributes))]
    return np.array(
        [
            column.said in ("identifier", "trait", "shared")
            or column.role in ("identifier", "shared")
            or (column.text and column.numbered)
            for column in columns
        ]
    )


def words_in(records: Records, columns: np.ndarray) -> float:
    """The mean number that a record has in those columns, if it has any."""
    counts = [len(records.words(row, columns)) for row in range(0, len(records), len(records) // SAMPLE + 1)]
    return sum(counts) / max(len(counts) - counts.count(0), 1)


def event_days(records: Records) -> np.ndarray:
    """By attribute: whether it holds the dates of events, rather than of births."""
    columns = zip(records.attributes.items(), records.domains)
    return np.array(
        [about.distance == "date" and not _holds_births(name, dates) for (name, about), dates in columns]
    )


def _holds_births(heading: str, dates: list[str]) -> bool:
    years = [int(date[:4]) for date in dates[:: len(dates) // SAMPLE + 1] if re.match(r"\d{4}-", date)] or [0]
    return _said(heading) == "trait" or bool(np.subtract(*np.quantile(years, [0.9, 0.1])) > GENERATION_YEARS)


def _said(heading: str) -> str | None:
    words = [re.sub(r"\d+$", "", word) for word in words_of(heading)]
    return next((key for key, known in HEADINGS.items() if any(re.fullmatch(known, w) for w in words)), None)


def _other(column: Column) -> Role:
    if column.role:
        return column.role
    return "identifier" if column.said == "identifier" else "trait" if column.said == "trait" else "shared"


def _names(records: Records, columns: list[Column | None]) -> list[int]:
    """Among the columns of text: those headed as a name, or as a title, or else a person's two, or the first.

    Entities outnumber the parties that they deal with and the places where they are. So a column with far fewer
    values than another is passed over, wherever it stands and however it is headed.
    """
    texts = {a: column for a, column in enumerate(columns) if column and column.text and not column.role}
    for heading in ("name", "title"):
        if headed := [a for a, column in texts.items() if column.said == heading]:
            parts = [a for a in headed if texts[a].one_word]
            wholes = [[a] for a in headed if a not in parts]
            return sorted(chain.from_iterable(_most_varied(records, [parts] * bool(parts) + wholes)))
    unheaded = [a for a, column in texts.items() if not column.said and not column.numbered]
    if not unheaded:
        return [a for a, column in texts.items() if column.numbered or len(texts) == 1][:1]
    halves = {a for a in unheaded if texts[a].one_word}
    found = [[a, a + 1] if {a, a + 1} <= halves else [a] for a in unheaded]
    people = [own for own in found[1:] if len(own) > 1 and _holds_given_names(records, own)]
    if people and not _holds_given_names(records, found[0]):
        return people[0]
    return _most_varied(records, [own for own in found if words_in(records, np.array(own)) < PROSE] or found)[
        0
    ]


def _holds_given_names(records: Records, columns: list[int]) -> bool:
    """Whether most records have one in one of these columns."""
    rows = range(0, len(records), len(records) // SAMPLE + 1)
    known = (
        [word in given_names() for row in rows for word in records.words(row, np.array([a]))] for a in columns
    )
    return any(sum(own) > len(own) / 2 for own in known)


def _most_varied(records: Records, candidates: list[list[int]]) -> list[list[int]]:
    """Those that have not far fewer distinct values than another."""
    rows = records.codes[:: len(records) // ROWS_JUDGED + 1]
    distinct = [len(np.unique(packed(list(rows[:, own].T)))) for own in candidates]
    return [own for own, count in zip(candidates, distinct) if count >= POOL * max(distinct)]


def _describe(records: Records, a: int) -> Column:
    (heading, attribute), domain = list(records.attributes.items())[a], records.domains[a]
    sample = domain[:: len(domain) // SAMPLE + 1]

    def share(pattern: str) -> float:
        return sum(bool(re.search(pattern, value)) for value in sample) / max(len(sample), 1)

    said = _said(heading)
    role: Role | None = None
    if share("@") > 0.5:
        role = "shared"
    elif share(r"^10 \d{4,5} ") > 0.9:  # A DOI.
        role = "identifier"
    elif (
        all(value in SEXES for value in domain)
        or all(value in GENERATIONS for value in domain)
        or (attribute.distance == "date" and _holds_births(heading, domain))
    ):
        role = "trait"
    # Roots of the counts allow for large entities, whose names are common.
    roots = np.sqrt(records.per_attribute(records.counts)[a])
    telling = (
        records.identifying[a] or roots @ roots < IDENTIFYING * roots.sum() ** 2 or said in ("name", "title")
    )
    text = telling and attribute.distance != "constant" and share(r"[^\W\d]{2}") > 0.7
    return Column(said, bool(text), share(r"^\d") > 0.5, share(" ") < 0.4, role)
