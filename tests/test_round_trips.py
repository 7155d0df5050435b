"""Whatever table a library writes comes back with the same rows and values, or is refused with the cause."""

import csv
import datetime
import io
import re

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from bayeslink import InputError
from bayeslink.spec import Description
from bayeslink.tables.table import load_table

AWKWARD = st.sampled_from([*",;|\t\n\"\\' =#", ", ", " | ", '\\"', "\\N", "N/A", "007", "Ann", "é", "李"])
LETTERS = st.characters(exclude_categories=["Cs", "Cc", "Cn"], exclude_characters="\ufeff")
TEXT = st.lists(AWKWARD | LETTERS, max_size=5).map("".join)
# Workbooks cannot tell these two days apart.
DATES = st.dates(datetime.date(1000, 1, 1)).filter(lambda day: str(day) not in ("1899-12-30", "1899-12-31"))
KINDS = [TEXT, TEXT, TEXT, st.integers(-(10**15) + 1, 10**15 - 1), DATES]
HEADINGS = ["name", "Ort, Land", "né le", "a|b", "x;y"]
# The causes for which a well-formed file may be refused: each names the setting that decides.
AMBIGUOUS = r"reading\.(separator|header_row|quotes)"


@st.composite
def tables(draw):
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=4))
    row = st.tuples(*(kind | st.none() for kind in kinds)).filter(lambda row: "".join(as_text(row)).strip())
    return [
        HEADINGS[:1] + draw(st.permutations(HEADINGS[1:]))[: len(kinds) - 1],
        *draw(st.lists(row, min_size=1, max_size=8)),
    ]


def as_text(row):
    return ["" if cell is None else str(cell) for cell in row]


def by_csv(**dialect):
    def write(rows):
        csv.writer(text := io.StringIO(), **dialect).writerows(rows)
        return text.getvalue().encode()

    return write


def by_openpyxl(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def by_pandas(method, **options):
    def write(rows):
        frame = pd.DataFrame(rows[1:], columns=rows[0], dtype=object)
        if method == "to_json":  # It has no type for dates.
            frame = pd.DataFrame(map(as_text, rows[1:]), columns=rows[0])
        getattr(frame, method)(content := io.BytesIO(), **options)
        return content.getvalue()

    return write


def by_arrow(writer):
    def write(rows):
        writer(pa.table(dict(zip(rows[0], map(list, zip(*rows[1:]))))), content := io.BytesIO())
        return content.getvalue()

    return write


WRITERS = {
    **{f"csv with {separator!r}": by_csv(delimiter=separator) for separator in ",;\t|"},
    "csv, all quoted": by_csv(quoting=csv.QUOTE_ALL, lineterminator="\n"),
    "csv, text quoted": by_csv(quoting=csv.QUOTE_NONNUMERIC, delimiter=";"),
    "openpyxl": by_openpyxl,
    "pandas' CSV": by_pandas("to_csv", index=False),
    "pandas' TSV in UTF-16": by_pandas("to_csv", index=False, sep="\t", encoding="utf-16"),
    "pandas' workbook": by_pandas("to_excel", index=False, engine="openpyxl"),
    "pandas' Parquet": by_pandas("to_parquet"),
    "pandas' JSON": by_pandas("to_json"),
    "pandas' JSON lines": by_pandas("to_json", orient="records", lines=True),
    "pyarrow's CSV": by_arrow(pyarrow.csv.write_csv),
    "pyarrow's Parquet": by_arrow(parquet.write_table),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_any_table_comes_back(tmp_path, writer):
    refused = []

    @settings(max_examples=150)
    @given(tables())
    def check(rows):
        (tmp_path / "table").write_bytes(WRITERS[writer](rows))
        try:
            text = load_table([tmp_path / "table"], Description(), []).text
        except InputError as error:
            assert re.search(AMBIGUOUS, str(error))
            refused.append(rows)
            return
        found, expected = [list(text), *text.to_numpy().tolist()], list(map(as_text, rows))
        if writer in ("openpyxl", "pandas' workbook"):  # A workbook keeps no cell that is only white space.
            found, expected = (
                [[cell * bool(cell.strip()) for cell in row] for row in t] for t in (found, expected)
            )
        assert found == expected

    check()
    assert len(refused) < 15
