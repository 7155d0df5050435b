"""From a file's bytes to its text, if it is text and could be a table."""

import re

import chardet
import puremagic

from bayeslink.errors import InputError

REMEDY = "Save the file as UTF-8, or name its encoding with --encoding (reading.encoding)."
FIRST_ODD_WORD = re.compile(r"\b\w{0,20}[^\x00-\x7f]\w{0,20}")
# Each would otherwise be read as a table of one column, with a record on every line.
NOT_TABLES = {
    "a PDF": r"%PDF-",
    "HTML or XML": r"<[?!]|<([\w:-]+)( [^<>]*)?>\s*<",
    "a vCard or calendar file": r"BEGIN:V(CARD|CALENDAR)",
    "a list of references": r"TY  - |PMID- |(%[^\n]*+\s++)*+@\w+\s*\{",
    "SQL": r"((--|/\*)[^\n]*+\s++)*+((CREATE|DROP) TABLE|INSERT INTO|BEGIN TRANSACTION|(PRAGMA|SET) \w+ ?=)",
    "RTF or YAML": r"\{\\rtf|(---\s+)?- \w[\w ]*: [^\n]*\n +\w[\w ]*:|---\s+\w+:\s",
}


def decode(content: bytes, name: str, given: str | None, notes: list[str]) -> str:
    encoding = given or _encoding(content, name)
    try:
        text = content.decode(encoding).replace("\ufeff", "").rstrip("\x1a\x00")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the text is not in the encoding {encoding}. {REMEDY}"
        ) from None
    if (zero := text.find("\x00")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(
            f"{name}, line {line}: there is a zero byte, so this is damaged or not text. {REMEDY}"
        )
    if not given and not encoding.lower().startswith("utf") and (word := FIRST_ODD_WORD.search(text)):
        notes.append(f"{name} was read as {encoding}; if {word[0]!r} looks wrong, set --encoding.")
    return text


def _encoding(content: bytes, name: str) -> str:
    """Text that is mostly UTF-8 is to be refused at its bad bytes: any other encoding would garble the rest."""
    text = content.decode(errors="ignore")
    size = len(text.encode())
    if b"\x00" not in content[:100] and len(content) - size <= size - len(text):
        return "utf-8"
    found = chardet.detect(content, max_bytes=len(content), prefer_superset=True)["encoding"]
    if found is None:
        raise not_a_table(name, kind_of_file(content))
    return found


def refuse_other_text(text: str, name: str) -> None:
    for kind, start in NOT_TABLES.items():
        if re.match(start, text[:2000].lstrip(), re.IGNORECASE):
            raise not_a_table(name, kind)


def kind_of_file(content: bytes) -> str:
    try:
        return f"a file of the type {puremagic.magic_string(content[:4096])[0].name!r}"
    except (puremagic.PureError, IndexError):
        return "a binary file, or text with zero bytes in it"


def not_a_table(name: str, kind: str) -> InputError:
    return InputError(
        f"{name}: this is {kind}, which bayeslink does not read. Save the table as CSV, Excel, JSON or Parquet."
    )
