"""Which character parts the cells of a text file, if any does."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from bayeslink.errors import InputError

SEPARATORS = ",;\t|"
NO_SEPARATOR = "\x00"  # Decoded text never holds it.
ROWS_JUDGED, CHARACTERS_JUDGED = 200, 200_000
HEADING = re.compile(
    r"(\w*[ _])?(id|(first|last|sur|full)?name|first|last|title|address|city|town|dob|date|year|e-?mail|phone)",
    re.I,
)


@dataclass(frozen=True)
class Split:
    """The first rows as one separator would cut them."""

    separator: str
    titles: list[list[str]]  # the rows above the header, empty ones too
    header: list[str]
    body: list[list[str]]
    well_quoted: bool

    @property
    def fits(self) -> bool:
        """Rows may leave off their last cells, but few may have more than the header."""
        overlong = sum(bool("".join(row[len(self.header) :]).strip()) for row in self.body)
        return overlong <= len(self.body) / 10 and (not self.body or max(map(len, self.body)) > 1)

    @property
    def punctuates(self) -> bool:
        """Whether a space always follows it, as in "Smith, John"."""
        later = [cell for row in (self.header, *self.body) for cell in row[1:] if cell]
        return self.separator != "\t" and bool(later) and all(cell[0] == " " for cell in later)

    @property
    def merit(self) -> tuple[bool, bool, bool, bool, float]:
        cells = [min(len(row), len(self.header)) for row in (self.header, *self.body)]
        share = len(cells) / (len(cells) + sum(map(any, self.titles)))
        return self.fits, share > 0.5, self.well_quoted, not self.punctuates, share * sum(cells) / len(cells)


def choose_separator(text: str, name: str, header_row: int | None, notes: list[str]) -> str:
    """NO_SEPARATOR for a file of one column."""
    head = text[:CHARACTERS_JUDGED]
    splits = [split for separator in SEPARATORS if (split := _split(head, separator, header_row))]
    if not splits:
        return NO_SEPARATOR
    best = max(splits, key=lambda split: (split.merit, split.separator == "\t"))
    if header_row is None and _is_one_column(best, head, name):
        if best.fits:
            notes.append(
                f"{name}: read as one column, since its first line has no {best.separator!r}. If that line is a "
                "title, set reading.header_row."
            )
        return NO_SEPARATOR
    rivals = [split.separator for split in splits if split.merit == best.merit]
    if len(rivals) > 1 and best.fits and best.separator != "\t":
        raise InputError(
            f"{name}: the rows split as well at {' as at '.join(map(repr, rivals))}. Set reading.separator to one."
        )
    return best.separator


def _rows(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    return list(islice(reader, ROWS_JUDGED))


def _well_quoted(text: str, separator: str) -> bool:
    """Whether quotes stand only round whole cells. The text may end inside one."""
    cell = rf' *"(?:[^"]|"")*+(?:" *|\Z)|[^"\r\n{re.escape(separator)}]*+'
    return bool(re.fullmatch(rf"(?:{cell})(?:[\r\n{re.escape(separator)}](?:{cell}))*+", text))


def _split(text: str, separator: str, header_row: int | None) -> Split | None:
    if header_row:
        text = "".join(islice(io.StringIO(text, newline=""), header_row - 1, None))
    rows = _rows(re.sub(rf'(?<={re.escape(separator)}) +(?=")', "", text), separator)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return None
    # R leaves out the heading of its row names, so a header may be one cell short.
    least = 1 if header_row else max(max(widths, key=lambda width: (widths[width], width)) - 1, 2)
    top = next(k for k, row in enumerate(rows) if len(row) >= least)
    header, body = rows[top], [row for row in rows[top + 1 :] if any(row)]
    if body and all(len(row) == len(header) + 1 for row in body) and len(header) > 1:
        header = ["", *header]
    return (
        Split(separator, rows[:top], header, body, _well_quoted(text, separator)) if len(header) > 1 else None
    )


def _is_one_column(split: Split, text: str, name: str) -> bool:
    """Whether the first line, which the separator leaves whole, is a heading and not a title."""
    above = split.titles[next((k for k, row in enumerate(split.titles) if row), len(split.titles)) :]
    if not above or len(above[0]) > 1 or (not _well_quoted(text, NO_SEPARATOR) and split.well_quoted):
        return False
    widths = Counter(map(len, [*filter(any, above), split.header, *split.body]))
    if not split.fits or widths[1] - len(above) > widths.total() / 2:
        return True
    if not all(above) or above[0][0].startswith("#") or _stands_out(split.header, split.body):
        return False
    if split.punctuates or len(widths) > 2 or widths[1] > widths.total() / 3:
        return True
    if split.separator in ",\t":  # Whatever wrote one column would have quoted these.
        return False
    raise InputError(
        f"{name}: its first line has no {split.separator!r}, and the others do. Set reading.header_row to 1 if it "
        f"is the heading of one column, or to {len(split.titles) + 1} if it is a title."
    )


def _stands_out(header: list[str], body: list[list[str]]) -> bool:
    """Whether the row reads as a header: it has a usual heading, or a word where all the rows below differ in form."""

    def form(cell: str) -> tuple[bool, bool]:
        return any(map(str.isdigit, cell)), cell.islower()

    for column, heading in enumerate(map(str.strip, header)):
        below = [form(row[column]) for row in body if column < len(row) and row[column].strip()]
        unlike = (
            len(below) > 3 and len(set(below)) == 1 and form(heading) not in below and not form(heading)[0]
        )
        if HEADING.fullmatch(heading) or (heading and unlike):
            return True
    return False
