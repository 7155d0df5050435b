"""Finding a column by the name that a user gives it."""

import re
import unicodedata
from collections.abc import Iterable

from bayeslink.errors import InputError, suggest


def column_key(name: str) -> str:
    """Headers that differ only in case, accents, spaces or punctuation name the same column."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold()) or name


def find_column(name: str, columns: Iterable[str], role: str, where: str) -> str:
    columns = list(columns)
    matches = (
        [name]
        if name in columns
        else [column for column in columns if column_key(column) == column_key(name)]
    )
    if not matches:
        raise InputError(f"{where}: there is no column {name!r}, named as {role}. {suggest(name, columns)}")
    if len(matches) > 1:
        raise InputError(f"{where}: {role} {name!r} could be any of {matches}. Spell it as in the header.")
    return matches[0]


def find_columns(names: str, columns: Iterable[str], role: str, where: str) -> list[str]:
    """Commas part several names, unless they are part of a heading."""
    whole = column_key(names) in map(column_key, columns)
    return [
        find_column(name.strip(), columns, role, where) for name in ([names] if whole else names.split(","))
    ]
