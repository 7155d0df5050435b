"""From a table and its description to records that a sampler can take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import cast

import numpy as np
import pandas as pd

from bayeslink.columns.ages import Ages, find_ages
from bayeslink.columns.column import Column, ColumnReader
from bayeslink.columns.combining import Combined, check_common_ground, choose_combined, combine, undescribed
from bayeslink.columns.copies import find_repeats
from bayeslink.columns.defaults import CODES, PHRASES, PUNCTUATED_CODES, WORDS, sample_of
from bayeslink.columns.dummies import find_dummies
from bayeslink.columns.encoding import Records, encode
from bayeslink.columns.rules import Rules
from bayeslink.columns.swaps import exchanged, find_straying, find_swapping, strayed_rows, swapped_rows
from bayeslink.errors import InputError, without_password
from bayeslink.runtime.pool import make_pool
from bayeslink.runtime.progress import tracked
from bayeslink.spec import Attribute, Description, Role
from bayeslink.tables.headings import column_key, find_column, find_columns
from bayeslink.tables.sources import free_sources, which_are_free
from bayeslink.tables.table import Table
from bayeslink.values.coded import Coded

# Below this many records, that all agree in a column is evidence rather than a flaw of the column.
TOO_FEW_TO_JUDGE = 4


@dataclass(frozen=True)
class Prepared:
    """`records` holds the table's rows `fitted`: those with at least one value to compare."""

    records: Records
    fitted: np.ndarray
    kinds: dict[str, str]  # what each compared column holds
    skipped: dict[str, str]  # why each other column is not compared
    turned: dict[str, np.ndarray]  # by column: the rows whose value came from another column
    combined: dict[str, list[str]]  # the columns that were compared as one
    rules: Rules  # by row of the table
    ruled: dict[str, Attribute]  # how the columns of the rules were cleaned

    def compared(self, table: Table) -> list[str]:
        """The table's columns behind the attributes."""
        parts = {part for name in self.kinds for part in (name, *self.combined.get(name, []))}
        return [name for name in table.text if name in parts]

    def settings(self, description: Description) -> Description:
        """`description` with all that was chosen spelt out."""
        reading = description.reading.model_copy(update={"combine": self.combined} if self.combined else {})
        attributes = self.records.attributes or None
        path = description.path
        path = without_password(path) if isinstance(path, str) else path and list(map(without_password, path))
        return description.model_copy(
            update={"path": path, "columns": None, "roles": {}, "attributes": attributes, "reading": reading}
        )


def prepare(
    table: Table, description: Description, notes: list[str], labelled: Sequence[int] = (), threads: int = 1
) -> Prepared:
    """The rows `labelled` are fitted even if they have no value."""
    combined = choose_combined(table, description, notes)
    if ages := _ages(table, description, combined, notes):
        combined |= {ages.ages: [ages.dates], ages.dates: [ages.dates]}
    asked, roles = _asked_for(table, description, combined)
    as_given, table = table, combine(table, combined, description.reading.missing)
    check_common_ground(table, description, notes)
    for_default_model = description.model.family == "anchored"
    wanted = asked or dict.fromkeys(table.text, Attribute())
    wanted |= {ages.ages: ages.attribute} if ages else {}
    wanted |= {
        name: wanted.get(name, Attribute()).model_copy(update={"role": r}) for name, r in roles.items()
    }
    columns = _read_columns(table, description, wanted, not asked, threads)
    skipped = {name: reason for name, reason in columns.items() if isinstance(reason, str)}
    attributes, given, cleaned, kinds = {}, {}, {}, {}
    for name, column in columns.items():
        if not isinstance(column, str):
            attributes[name], kinds[name], given[name], cleaned[name] = column
    _blank_dummies(given, cleaned, attributes, for_default_model, notes)
    rules, ruled = _read_rules([table, as_given], description, attributes, given, cleaned, notes)
    free = free_sources(table.sources, description.duplicate_free)
    described = {name for name, attribute in wanted.items() if attribute.role or attribute.distance}
    if for_default_model:
        skipped |= _never_compared(
            {n: cleaned[n] for n in cleaned if n not in described}, table.sources, free
        )
    skipped |= _uninformative(cleaned, table)
    attributes = {name: attribute for name, attribute in attributes.items() if name not in skipped}
    if for_default_model and description.model.join_dependent:
        skipped |= find_repeats(given, cleaned, attributes, described)
        attributes = {name: attribute for name, attribute in attributes.items() if name not in skipped}
    _check_usable(attributes, skipped, table)
    cleaned, n = {name: cleaned[name] for name in attributes}, len(table.text)
    turned = _turn_swapped(cleaned, attributes, kinds, for_default_model, notes)
    labelled = np.concatenate([labelled, *map(np.ravel, rules.chains())]).tolist()
    wanted_rows = [table.text.index.isin(labelled), *(column.filled for column in cleaned.values())]
    fitted = np.flatnonzero(np.any(wanted_rows, axis=0))
    if len(labelled) and not attributes:
        raise InputError("There are labels or rules, but no record has a value to compare. Check the file.")
    if len(fitted) < n:
        notes.append(f"{n - len(fitted)} records have no value to compare; each stays a cluster of its own.")
    if len(attributes) == 1 and for_default_model:
        notes.append(
            "One column cannot show how often different entities share a value, so that is assumed to be rare."
        )
    if free and table.sources.nunique() == 1 and n > 1:
        notes.append("There is one source and it is declared free of duplicates, so nothing can be linked.")
    cleaned = {name: column.take(fitted) for name, column in cleaned.items()}
    records = encode(cleaned, attributes, table.sources.iloc[fitted], free)
    kinds = {name: kinds[name] for name in attributes}
    return Prepared(records, fitted, kinds, skipped, turned, combined, rules, ruled)


def _ages(table: Table, description: Description, combined: Combined, notes: list[str]) -> Ages | None:
    if description.model.family != "anchored" or description.reading.combine is not None:
        return None
    taken = {*combined, *chain.from_iterable(combined.values())}
    free = [name for name in undescribed(table, description) if name not in taken]
    if ages := find_ages(table, free, description.reading.missing):
        notes.append(
            f"{ages.ages} seems to be of {ages.year}, and is compared with the year of {ages.dates}."
        )
    return ages


def _read_columns(
    table: Table, description: Description, wanted: dict[str, Attribute], may_skip: bool, threads: int
) -> dict[str, Column | str]:
    """Stops as soon as there are too many to compare."""
    columns: dict[str, Column | str] = {}
    usable, most = 0, description.limits.attributes
    reader = ColumnReader.of(table, description)

    def read(name: str, attribute: Attribute) -> Column | str:
        column = table.text[name], attribute, may_skip
        # A file of synonyms may exist on this machine alone.
        return reader.read(*column) if attribute.synonyms else pool.run(reader.read, *column)

    with make_pool(threads) as pool:
        pool.share(reader.files.codes, reader.sources.codes, reader.lines)
        for column, name in zip(
            tracked("Cleaning", pool.map(read, wanted, wanted.values()), len(wanted)), wanted
        ):
            columns[name] = column
            usable += not isinstance(column, str) and len(column.cleaned.distinct) > 1
            if usable > most:
                raise InputError(
                    f"{', '.join(table.headings)}: there are more columns to compare than the limit of {most}. "
                    "Choose fewer with --columns, or raise limits.attributes."
                )
    return columns


def _read_rules(
    tables: list[Table],
    description: Description,
    attributes: dict[str, Attribute],
    given: dict[str, Coded],
    cleaned: dict[str, Coded],
    notes: list[str],
) -> tuple[Rules, dict[str, Attribute]]:
    """A rule's column need not be compared. `tables` has the combined columns, and then their parts."""
    holder = {name: table for table in tables[::-1] for name in table.text}
    must_agree, same_if = rule_columns(description, holder, ", ".join(tables[0].headings))
    given, cleaned, others = dict(given), dict(cleaned), {}
    for name in dict.fromkeys(chain(must_agree, *same_if)):
        if name not in cleaned:
            read = ColumnReader.of(holder[name], description).read(
                holder[name].text[name], Attribute(), False
            )
            others[name], _, given[name], cleaned[name] = cast(Column, read)
    _blank_dummies(given, cleaned, others, bool(others), notes)
    ruled = {name: (attributes | others)[name] for name in chain(must_agree, *same_if)}
    return Rules.of({name: cleaned[name].text() for name in ruled}, must_agree, same_if), ruled


def rule_columns(
    description: Description, columns: Iterable[str], where: str
) -> tuple[list[str], list[list[str]]]:
    """Those of `must_agree` and of each `same_if`, spelt as in `columns`."""
    ruled = set(map(column_key, chain(description.must_agree, *(r.split(",") for r in description.same_if))))
    for role in ("id", "source", "truth"):
        if (name := getattr(description, role)) and column_key(name) in ruled:
            raise InputError(
                f"Column {name!r} is the {role}, so no rule can use it. Leave out --{role}, or the rule."
            )
    return (
        [find_column(name, columns, "one that must agree", where) for name in description.must_agree],
        [find_columns(rule, columns, "one for same_if", where) for rule in description.same_if],
    )


def _blank_dummies(
    given: dict[str, Coded],
    cleaned: dict[str, Coded],
    attributes: dict[str, Attribute],
    search: bool,
    notes: list[str],
) -> None:
    """Blank dummy values in `cleaned`, and record them in `attributes` as they are most often spelt."""
    amounts = {name for name, attribute in attributes.items() if attribute.distance == "number"}
    found = find_dummies(cleaned, given, amounts) if search else {}
    for name, attribute in attributes.items():
        column, spellings = cleaned[name], found.get(name) if attribute.dummies is None else attribute.dummies
        if spellings:
            once_cleaned = column.take(given[name].isin(spellings)).distinct
            rows = column.isin([*spellings, *once_cleaned]) & column.filled
            cleaned[name] = column.without(rows)
            attributes[name] = attribute.model_copy(update={"dummies": spellings})
            notes.append(
                f"In {name}, {rows.sum():,} records hold the dummy {' or '.join(map(repr, spellings))}, "
                "which counts as missing."
            )


def _turn_swapped(
    cleaned: dict[str, Coded],
    attributes: dict[str, Attribute],
    kinds: dict[str, str],
    search: bool,
    notes: list[str],
) -> dict[str, np.ndarray]:
    """Put swapped values right in `cleaned`, and record in `attributes` which columns swap."""
    pairs = {
        name: find_column(
            attribute.swaps_with, cleaned, f"attributes.{name}.swaps_with", "The compared columns"
        )
        for name, attribute in attributes.items()
        if attribute.swaps_with
    }
    codes = [
        n
        for n in cleaned
        if kinds[n] in (CODES.name, PUNCTUATED_CODES.name) and _typical_length(cleaned[n]) > 6
    ]
    if search:
        texts = [name for name in cleaned if kinds[name] in (WORDS.name, PHRASES.name)]
        for find, names in ((find_swapping, texts), (find_straying, codes)):
            pairs |= find(
                cleaned, [n for n in names if attributes[n].swaps_with is None and n not in pairs.values()]
            )
    turned = {}
    for a, b in pairs.items():
        rows = turned[a] = turned[b] = (strayed_rows if {a, b} <= {*codes} else swapped_rows)(cleaned, a, b)
        cleaned[a], cleaned[b] = exchanged(cleaned[a], cleaned[b], rows)
        attributes[a] = attributes[a].model_copy(update={"swaps_with": b})
        if rows.any():
            notes.append(
                f"{rows.sum():,} records seem to have {a} and {b} swapped, and are compared the other way round."
            )
    return turned


def _typical_length(column: Coded) -> float:
    return float(np.median([*map(len, sample_of(column.take(column.filled).text()))]))


def _asked_for(
    table: Table, description: Description, combined: dict[str, list[str]]
) -> tuple[dict[str, Attribute], dict[str, Role]]:
    """`columns` says what is compared, and `attributes` how; either alone does both. A part stands for its whole.

    Roles come apart, since giving them leaves the other columns in.
    """
    wholes = {part: name for name, parts in combined.items() for part in parts}

    def find(name: str, role: str) -> str:
        found = find_column(name, dict.fromkeys([*table.text, *combined]), role, ", ".join(table.headings))
        return wholes.get(found, found)

    described = {
        find(name, "an attribute"): attribute or Attribute()
        for name, attribute in (description.attributes or {}).items()
    }
    roles = {find(name, "having a role"): role for name, role in description.roles.items()}
    if all(a.role and a == Attribute(role=a.role) for a in described.values()):
        described, roles = {}, {name: a.role for name, a in described.items() if a.role} | roles
    if description.columns is None:
        return described, roles
    names = [find(name, "a column to compare") for name in description.columns]
    return {n: described.get(n, Attribute()) for n in names}, {n: roles[n] for n in names if n in roles}


def _never_compared(cleaned: dict[str, Coded], sources: pd.Series, free: bool | list[str]) -> dict[str, str]:
    """No two records that may be linked both have a value. With one source, those may yet come, through `match`."""
    if not free or sources.nunique() == 1:
        return {}
    holders = {name: sources[column.filled].unique() for name, column in cleaned.items()}
    return {
        name: "in only one source, which is free of duplicates"
        for name, own in holders.items()
        if len(own) == 1 and which_are_free(own, free).all()
    }


def _uninformative(cleaned: dict[str, Coded], table: Table) -> dict[str, str]:
    distinct = {name: np.count_nonzero(column.counts) for name, column in cleaned.items()}
    reasons = {name: "empty" for name, count in distinct.items() if count == 0}
    # If every column is constant the rows are identical, and one entity is the sensible answer.
    if len(table.text) >= TOO_FEW_TO_JUDGE and max(distinct.values(), default=0) > 1:
        reasons |= {name: "constant" for name, count in distinct.items() if count == 1}
    return reasons


def _check_usable(attributes: dict[str, Attribute], skipped: dict[str, str], table: Table) -> None:
    where = ", ".join(table.files.unique())
    if attributes and all(attribute.role == "context" for attribute in attributes.values()):
        raise InputError(f"{where}: every column to compare is context. Give one another role, such as name.")
    if not attributes and len(table.text) > 1 and set(skipped.values()) != {"empty"}:
        reasons = "; ".join(f"{name!r} is {reason}" for name, reason in skipped.items()) or "none is left"
        raise InputError(f"{where}: there is no column to compare ({reasons}). Name some with --columns.")
