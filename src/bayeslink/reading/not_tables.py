"""Recognising files that are not tables, so that none is read as lines of text."""

import re

from bayeslink.errors import InputError

BINARY = {
    "a PDF": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*",
    "an SQLite database": rb"SQLite format 3\x00",
    "an Access database": rb"\x00\x01\x00\x00Standard ",
    "an Arrow or Feather file": rb"(ARROW1|FEA1)\x00",
    "an HDF5 file": rb"\x89HDF",
    "a Stata file": rb"<stata_dta>",
    "an SPSS file": rb"\$FL[23]@",
    "a SAS file": rb"\x00{12}\xc2\xea\x81|HEADER RECORD\*{7}",
    "an R data file": rb"(RDX\d\n)?X\n\x00",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an archive": rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar( +)?\x00",
}
TEXT = {
    "HTML": r"<(!doctype html|html|head|body|table|meta)[\s>]",
    "XML": r"<\?xml|<!--|<([\w:-]+)( [^<>]*)?>\s*<",
    "RTF": r"\{\\rtf",
    "a vCard or calendar file": r"BEGIN:V(CARD|CALENDAR)",
    "BibTeX": r"(%[^\n]*+\s++)*+@\w+\s*\{",
    "a list of references in RIS or MEDLINE form": r"TY  - |PMID- ",
    "SQL": r"((--|/\*)[^\n]*+\s++)*+((CREATE|DROP) TABLE|INSERT INTO|BEGIN TRANSACTION|(PRAGMA|SET) \w+ ?=)",
    "YAML": r"(---\s+)?- \w[\w ]*: [^\n]*\n +\w[\w ]*:|---\s+\w+:\s",
}


def refuse_other_formats(content: bytes | str, name: str) -> None:
    if isinstance(content, bytes):
        found = [kind for kind, start in BINARY.items() if re.match(start, content[:300], re.DOTALL)]
    else:
        head = content[:2000].lstrip()
        found = [kind for kind, start in TEXT.items() if re.match(start, head, re.IGNORECASE)]
    if found:
        raise not_a_table(name, found[0])


def not_a_table(name: str, kind: str) -> InputError:
    return InputError(
        f"{name}: this is {kind}, which bayeslink does not read. Save the table as CSV, Excel, JSON or Parquet."
    )
