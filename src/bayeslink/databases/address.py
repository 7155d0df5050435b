"""A database's URL, held apart from its password so that no message or result can show that."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, quote, unquote, urlencode

from bayeslink.errors import InputError

SCHEME = re.compile(r"([a-z][a-z0-9]+)(?:\+\w+)?:(?=/)", re.IGNORECASE)
# Up to the last @ before any parameters, since people forget to escape the one in their password.
PASSWORD = re.compile(r"(:/+[^:/]*):((?:(?!\?\w+=).)*)@", re.DOTALL)
SECRET_PARAMETER = re.compile(r"(?<=[?&])(\w*password)=([^&]*)&?", re.IGNORECASE)
KINDS = {"sqlite": "sqlite", "duckdb": "duckdb", "postgresql": "postgresql", "postgres": "postgresql"}
FORMS = "sqlite:///people.db, duckdb:///people.duckdb or postgresql://user@host:5432/database"


def is_url(text: object) -> bool:
    return isinstance(text, str) and bool(SCHEME.match(text)) and not os.path.lexists(text)


def without_password(text: str) -> str:
    """Of any text that holds one URL or none."""
    if not SCHEME.search(text):
        return text
    bare = SECRET_PARAMETER.sub("", PASSWORD.sub(r"\1@", text))
    return text if bare == text else bare.rstrip("?&")


@dataclass(frozen=True)
class Address:
    kind: str
    location: str  # a file, or a URL for the server's own library
    shown: str
    tables: tuple[str, ...] = ()  # those that the URL names
    secrets: dict[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def parse(cls, url: str) -> "Address":
        shown, scheme = without_password(url), SCHEME.match(url)
        if not scheme or scheme[1].lower() not in KINDS:
            raise InputError(f"{shown}: this is not a database that bayeslink knows. Write it as in {FORMS}.")
        kind, (rest, _, query) = KINDS[scheme[1].lower()], shown[scheme.end() :].partition("?")
        if not rest.startswith("//" if kind == "postgresql" else "///") or rest == "///":
            raise InputError(f"{shown}: this URL is incomplete. Write it as in {FORMS}.")
        parameters = parse_qsl(query)
        tables = tuple(value for key, value in parameters if key == "table")
        others = urlencode([(key, value) for key, value in parameters if key != "table"], quote_via=quote)
        if kind != "postgresql":
            if others:
                raise InputError(f"{shown}: the only parameter that this URL takes is table=NAME.")
            return cls(kind, unquote(rest[3:]), shown, tables)
        secrets = {"password": unquote(found[2])} if (found := PASSWORD.search(url)) else {}
        secrets |= {key.lower(): unquote(value) for key, value in SECRET_PARAMETER.findall(url)}
        return cls(kind, f"postgresql:{rest}?{others}".rstrip("?"), shown, tables, secrets)
