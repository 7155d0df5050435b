"""Reading a table of answers, with `record_a`, `record_b` and `same`; or one with `record` and `entity`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.columns.guidance import CONFIRMED, FIRM, PERSON, PROGRAM
from bayeslink.errors import InputError
from bayeslink.reading.formats import read_file
from bayeslink.runtime.files import is_url
from bayeslink.spec import Limits, Reading
from bayeslink.tables.headings import column_key
from bayeslink.tables.identity import BY_ROW, Identity, look_rounded
from bayeslink.tables.inputs import Input, content_of
from bayeslink.values.cells import as_text

COLUMNS = ("record_a", "record_b", "same")
# Excel writes a tick box or a truth value in its own language.
YES = {"yes", "y", "true", "t", "1", "1.0", "same", "wahr", "vrai", "verdadero", "waar"}
NO = {"no", "n", "false", "f", "0", "0.0", "different", "falsch", "faux", "falso", "onwaar"}
BLANK = {"", "na"}
NOT_SURE = BLANK | {"unsure", "not sure", "?", "u"}
KINDS = {"firm": FIRM, "confirmed": CONFIRMED, "model-labelled": PROGRAM}
FAULTS_SHOWN = 10
BY_ID_ALONE = "Delete this answer, or clear its `check` to go by the ids alone."


@dataclass(frozen=True)
class Answer:
    one: int
    two: int
    same: bool | None
    where: str  # for messages
    kind: int = PERSON
    entity: int = 0  # if it says no more than that the record `one` is of this entity


def read_answers(source: Input, identity: Identity, notes: list[str], blanks: bool = False) -> list[Answer]:
    """Rows without an answer are left out, unless `blanks` are wanted."""
    name, frame = _read(source)
    if "entity" in frame:
        return _read_entities(name, frame, identity)
    answers, faults, moved, unchecked = [], [], 0, 0
    recognised: dict[
        str, list[bool]
    ] = {}  # by answer with a check: whether each record is as its reader saw it
    rounded = look_rounded(frame.iloc[:, :2].to_numpy().ravel())
    for line, id_a, id_b, said, check, kind in frame.itertuples():
        where, said = f"{name}, line {line}", said.lower()
        if said not in YES | NO | NOT_SURE:
            faults.append(f"{where}: `same` is {said!r}. Write yes or no, or leave it blank.")
        elif said not in BLANK or (blanks and (id_a or id_b)):
            prints = check.split() if len(check.split()) == 2 else ["", ""]
            try:
                (one, moved_a), (two, moved_b) = (
                    _find(identity, *end, rounded) for end in zip((id_a, id_b), prints)
                )
            except InputError as fault:
                faults.append(f"{where}: {fault}")
                continue
            if prints[0]:
                recognised[where] = [
                    now == then for now, then in zip(identity.fingerprints(np.array([one, two])), prints)
                ]
            if one == two and id_a != id_b and (moved_a or moved_b):
                faults.append(
                    f"{where}: by their values, both records are {identity.ids[one]}. {BY_ID_ALONE}"
                )
            answers.append(
                Answer(one, two, None if said in NOT_SURE else said in YES, where, KINDS.get(kind, PERSON))
            )
            moved, unchecked = moved + (moved_a or moved_b), unchecked + (identity.by_row and not prints[0])
    refuse(faults or _of_another_table(recognised))
    if moved:
        notes.append(
            f"{name}: the records of {moved} answers "
            f"{'are now in other rows' if identity.by_row else 'have other ids than those written'}, "
            "and were found by their values."
        )
    if unchecked:
        notes.append(
            f"{name}: {unchecked} answers name records by row number alone, and are right only if the rows are as "
            "they were. Keep the column `check`, or use --id."
        )
    return answers


def _read_entities(name: str, frame: pd.DataFrame, identity: Identity) -> list[Answer]:
    """A blank entity is not known. Names that are numbers count by their value, since a spreadsheet may write 7.0."""
    frame, answers, faults = frame[frame.entity != ""], [], []
    numbers = pd.util.hash_array(frame.entity.str.replace(r"^(\d+)\.0$", r"\1", regex=True).to_numpy(object))
    rounded = look_rounded(frame.record)
    for line, record, number in zip(frame.index, frame.record, (numbers.view(np.int64) | 1).tolist()):
        try:
            row = _find(identity, record, "", rounded)[0]
            answers.append(Answer(row, row, True, f"{name}, line {line}", entity=number))
        except InputError as fault:
            faults.append(f"{name}, line {line}: {fault}")
    refuse(faults)
    return answers


def _of_another_table(recognised: dict[str, list[bool]]) -> list[str]:
    """A record that differs was edited only if the other one of its pair, and most of the rest, show the same table."""
    ours = sum(map(sum, recognised.values())) >= len(recognised)
    return [
        f"{where}: these ids name other records than were asked about, so the answer seems to be of another table. "
        + BY_ID_ALONE
        for where, ends in recognised.items()
        if not (any(ends) if ours else all(ends))
    ]


def holds_answers(path: Path) -> bool:
    """A file that cannot be read may hold some too."""
    try:
        return bool(np.any(_read(path)[1].get("same") != ""))
    except InputError:
        return True


def refuse(faults: list[str]) -> None:
    if faults:
        more = [f"And {len(faults) - FAULTS_SHOWN} more."] * (len(faults) > FAULTS_SHOWN)
        raise InputError("\n  ".join([*faults[:FAULTS_SHOWN], *more]))


def _read(given: Input) -> tuple[str, pd.DataFrame]:
    source = content_of(given)
    if is_url(source):
        raise InputError("Answers are read from a file or a table, not from a database. Export them first.")
    if isinstance(source, pd.DataFrame):
        name, frame = "the table of answers", source.set_axis(np.arange(len(source)) + 2)
    else:
        name, frame = str(source), read_file(Path(source), Reading(header_row=1), Limits(), [])
    found = {column_key(str(heading)): k for k, heading in reversed([*enumerate(frame.columns)])}
    known = {"record", "entity"} <= found.keys() and "same" not in found
    if not known and (lacking := [column for column in COLUMNS if column_key(column) not in found]):
        raise InputError(
            f"{name}: there is no column {lacking[0]!r}. Labels need record_a, record_b and same; or record and entity."
        )
    keys = ["record", "entity"] if known else map(column_key, (*COLUMNS, "check", "kind"))
    cells = {key: as_text(frame.iloc[:, found[key]]).str.strip() if key in found else "" for key in keys}
    return name, pd.DataFrame(cells, index=frame.index)


def _find(identity: Identity, name: str, fingerprint: str, rounded: bool) -> tuple[int, bool]:
    """The record's row, and whether that is not the one named. With `rounded`, long ids may have lost digits."""
    if fingerprint and fingerprint.startswith(BY_ROW) != identity.by_row:
        raise InputError(
            f"This answer was given for a run {'with' if identity.by_row else 'without'} --id. Run in the same way."
        )
    named = identity.rows_named(name)
    possible = sorted({*named, *(identity.rows_rounding_to(name) if rounded else [])})
    found = _by_values(identity, name, fingerprint, possible) if fingerprint else possible
    if len(found) == 1 and (fingerprint or found == named):
        return found[0], found[0] not in named
    if set(found) - set(named):
        raise InputError(
            f"The id {name} has lost digits, as in a spreadsheet, and may be {identity.ids[found[:5]].tolist()}. "
            "Write it in full, and open the questions with their ids as text."
        )
    return identity.row_of(name), False


def _by_values(identity: Identity, name: str, fingerprint: str, possible: list[int]) -> list[int]:
    """The rows that the answer may be about. What its reader saw counts for more than the id."""

    def matching(rows: list[int]) -> list[int]:
        return [
            row for row, own in zip(rows, identity.fingerprints(np.array(rows, int))) if own == fingerprint
        ]

    # A spreadsheet may have turned 007 into 7, which is another record's id.
    if found := matching(possible) or matching(identity.rows_like(name)):
        return found
    alike = identity.by_fingerprint.get(fingerprint, [])
    if identity.by_row and len(alike) != 1:
        raise InputError(
            f"Row {name} is not the record that was asked about, and "
            f"{'several rows are' if alike else 'no row is'}. Delete this answer; and use --id if the file changes."
        )
    if len(alike) > 1:
        raise InputError(f"Record {name} is not the one that was asked about, and several are. {BY_ID_ALONE}")
    return alike or possible  # With none alike, the record may have been edited.
