"""JSON and JSON lines as a table. Nested objects become columns such as `address.city`."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bayeslink.errors import InputError
from bayeslink.values.cells import full_text

# A CSV header may start with a bracket too, as in [id],[name].
START = re.compile(r"""\s*(\[\s*([{\[]|\]\s*$)|\{\s*["'}])""")
COMMENTS = re.compile(r"\A(?:\s*+(?:(?:#|//)[^\r\n]*+|/\*.*?\*/))++", re.DOTALL)
GAP = re.compile(r"[\s,\x1e]*")
REMEDY = "Save it as an array of objects, or with one object on each line."


def without_comments(text: str) -> str:
    """Those at the top. Their line ends stay, so that messages name the right line."""
    return COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), text)


def looks_like_json(text: str) -> bool:
    return bool(START.match(text) or re.match(r'\s*\[\s*("[^"\r\n]*"|-?\d[\d.]*)\s*,', text))


def read_json_records(text: str, name: str, notes: list[str]) -> pd.DataFrame:
    """Indexed by the number of each record, from 1."""
    try:
        values = list(_values(text, name))
        records = _records(values[0], name, notes) if len(values) == 1 else values
        if records and all(isinstance(record, list) for record in records):
            records = _under_header(records[0], records[1:], name)
        if not all(isinstance(record, dict) for record in records):
            raise InputError(f"{name}: this JSON does not hold a table. {REMEDY}")
        frame = pd.json_normalize(records).map(_text).rename(columns=_text)
    except RecursionError:
        raise InputError(f"{name}: this JSON is nested too deeply to be a table. {REMEDY}") from None
    # An object that is null in some records has its own columns from the others.
    parents = {heading.rpartition(".")[0] for heading in frame}
    frame = frame[[heading for heading in frame if heading not in parents or frame[heading].any()]]
    return frame.astype("str").set_axis(range(1, len(frame) + 1))


def _values(text: str, name: str) -> Iterator[Any]:
    """Each value at the top level. Numbers keep their spelling, so that long ones lose no digits."""
    decoder = json.JSONDecoder(
        parse_int=str,
        parse_float=str,
        parse_constant=lambda constant: None,
        object_pairs_hook=lambda pairs: _unique(pairs, name),
        strict=False,
    )
    position = 0
    while (gap := GAP.match(text, position)) and gap.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {error.lineno}: this is not valid JSON ({error.msg}). Correct it, or export it again."
            ) from None
        yield value


def _unique(pairs: list[tuple[str, Any]], name: str) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"{name}: a JSON object repeats the key {max(keys, key=keys.count)!r}. Rename one.")
    return found


def _records(whole: Any, name: str, notes: list[str]) -> list[Any]:
    """The records of a file that is one value: an array, or an object as APIs and pandas write them."""
    if isinstance(whole, list):
        return whole
    parts = list(whole.values())
    if isinstance(whole.get("columns"), list) and isinstance(whole.get("data"), list):
        return [whole["columns"], *whole["data"]]
    tables = dict(_arrays_of_objects(whole))
    tables.pop("schema.fields", None)
    if len(tables) > 1:
        raise InputError(f"{name}: this JSON holds several tables, under {list(tables)}. Save one of them.")
    if tables:
        notes.append(f"{name}: read the records under {next(iter(tables))!r}.")
        return next(iter(tables.values()))
    if parts and all(isinstance(part, list) for part in parts):
        if len(set(map(len, parts))) > 1:
            raise InputError(f"{name}: the columns of this JSON differ in length. {REMEDY}")
        return [dict(zip(whole, row)) for row in zip(*parts)]
    if parts and all(isinstance(part, dict) for part in parts):
        keys = list(dict.fromkeys(key for part in parts for key in part))
        if all(key.isdigit() for key in keys):
            return [{heading: part.get(key) for heading, part in whole.items()} for key in keys]
        if all(any(map(str.isdigit, key)) for key in whole):
            return [{"index": key} | part for key, part in whole.items()]
        raise InputError(f"{name}: it is not clear whether this JSON lists columns or records. {REMEDY}")
    return [whole]


def _arrays_of_objects(content: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in content.items():
        if isinstance(value, dict):
            yield from _arrays_of_objects(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            yield prefix + key, value


def _under_header(header: list[Any], rows: list[Any], name: str) -> list[dict[str, Any]]:
    named = all(isinstance(h, str) and not re.fullmatch(r"[\d./-]+", h) for h in header)
    if not named or any(len(row) != len(header) for row in rows):
        raise InputError(f"{name}: arrays of values need a first one that names each column. {REMEDY}")
    return [_unique(list(zip(header, row)), name) for row in rows]


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "; ".join(filter(None, map(_text, value.values() if isinstance(value, dict) else value)))
    return str(value).lower() if isinstance(value, bool) else full_text(value)
