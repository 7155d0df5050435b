import csv
import datetime
import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayeslink import InputError
from bayeslink.columns.column import ColumnReader
from bayeslink.columns.prepare import prepare
from bayeslink.spec import Description
from bayeslink.tables.table import load_table

HEADER = ["id", "first name", "nom.de.famille", "né le", "postcode", "year"]
ROWS = [
    ["1", "José", "Müller", "1980-03-24", "01234", "1980"],
    ["2", "Anna", "Null", "1975-11-02", "04567", "1975"],
    ["3", "Li", "Na", "1990-07-15", "80331", "1990"],
    ["4", "Zoë", "Smith, Jr", "1962-01-30", "10115", "1962"],
    ["5", "Tom", "O'Brien", "1944-08-21", "60311", ""],
]
FRAME = pd.DataFrame(ROWS, columns=HEADER)


def as_csv(rows=None, **dialect):
    csv.writer(text := io.StringIO(), **{"lineterminator": "\n"} | dialect).writerows(rows or [HEADER, *ROWS])
    return text.getvalue()


def with_column(position, change):
    return as_csv([HEADER, *([*row[:position], change(row[position]), *row[position + 1 :]] for row in ROWS)])


def dated(pattern):
    return with_column(3, lambda value: datetime.date.fromisoformat(value).strftime(pattern))


def read(tmp_path, *contents, notes=None, **settings):
    """The cleaned values of the compared columns, and the table."""
    paths = [tmp_path / f"file{k}.csv" for k in range(len(contents))]
    for path, content in zip(paths, contents):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    description, notes = Description(**settings), [] if notes is None else notes
    table = load_table(paths, description, notes)
    records = prepare(table, description, notes).records
    return [
        [[*domain, None][code] for code in codes] for domain, codes in zip(records.domains, records.codes.T)
    ], table


def workbook(notes=None, people=None):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("People")
    for row in [["Members"], [], HEADER]:
        sheet.append(row)
    for number, first, last, born, postcode, year in ROWS:
        sheet.append(
            [
                int(number),
                first,
                last,
                datetime.datetime.fromisoformat(born),
                postcode,
                float(year) if year else None,
            ]
        )
    for page, cell in ((book.active, notes), (sheet, people)):
        if cell:
            page[cell] = "x"
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet():
    return FRAME.assign(
        year=pd.to_numeric(FRAME.year), **{"né le": pd.to_datetime(FRAME["né le"])}
    ).to_parquet()


SAVED = {
    **{
        encoding: as_csv().encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {separator!r}": as_csv(delimiter=separator) for separator in ";\t|"},
    **{f"line end {end!r}": as_csv(lineterminator=end) for end in ("\r\n", "\r")},
    **{
        pattern: dated(pattern)
        for pattern in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d %b %Y",
            "%B %d, %Y",
            "%A, %d %B %Y",
            "%d-%b-%y",
            "%d%b%Y",
            "%Y%m%d",
            "%Y-%m-%dT00:00:00",
        )
    },
    "gzip": gzip.compress(as_csv().encode()),
    "Excel's hint": "sep=;\n" + as_csv(delimiter=";"),
    "upper case": as_csv().upper().replace(",NA,", ",Na,"),
    "title": "Members, 2024\n\n" + as_csv(),
    "title with commas": "Members, 2024, by name, draft, v2\n" + as_csv(),
    "padded title": "Members,,,,,\n,,,,,\n" + as_csv(),
    "empty rows": as_csv().replace("\n", "\n,,,,,\n\n"),
    "footer": as_csv() + "\nExported by the registry\n",
    "totals": as_csv() + "Total,,,,,9852\n",
    "repeated header": as_csv([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "padded cells": with_column(1, lambda value: f" {value}\u00a0"),
    "float years": with_column(5, lambda value: value and value + ".0"),
    "R's NA": with_column(5, lambda value: value or "NA"),
    "workbook": workbook(),
    "Parquet": parquet(),
    **{
        f"JSON by {orient}": FRAME.to_json(orient=orient)
        for orient in ("records", "columns", "split", "table")
    },
    "JSON lines": FRAME.to_json(orient="records", lines=True),
    "JSON lines in UTF-16": FRAME.to_json(orient="records", lines=True, force_ascii=False).encode("utf-16"),
    "JSON from an API": json.dumps({"count": 5, "page": {"items": FRAME.to_dict("records")}}, indent=1),
    "JSON of lists": json.dumps(FRAME.to_dict("list")),
    "JSON of arrays": json.dumps([HEADER, *ROWS]),
    "JSON with nulls and numbers": FRAME.assign(year=pd.to_numeric(FRAME.year)).to_json(orient="records"),
    "nested JSON": json.dumps([{"person": dict(zip(HEADER[1:], row[1:])), "id": row[0]} for row in ROWS]),
    "bracketed headings": as_csv([[f"[{heading}]" for heading in HEADER], *ROWS]),
    "a stray cell in the notes": workbook(notes="Z500"),
    "a stray cell beside the table": workbook(people="AZ900"),
    "full-width digits": with_column(4, lambda value: "".join(chr(ord(digit) + 0xFEE0) for digit in value)),
    "Japanese dates": dated("%Y年%m月%d日"),
    "ARFF": "% people\n@relation p\n"
    + "".join(f"@attribute '{name}' string\n" for name in HEADER)
    + "@data\n"
    + "".join(", ".join(f'"{cell}"' if cell else "?" for cell in row) + "\n" for row in ROWS),
}


def test_the_clean_file(tmp_path):
    assert read(tmp_path, as_csv())[0] == [
        ["jose", "anna", "li", "zoe", "tom"],
        ["muller", "null", "na", "smith 2", "obrien"],
        [row[3] for row in ROWS],
        ["01234", "04567", "80331", "10115", "60311"],
        ["1980", "1975", "1990", "1962", None],
    ]


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(tmp_path, way):
    assert read(tmp_path, SAVED[way])[0] == read(tmp_path, as_csv())[0]


CELLS = st.text(
    st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufeff") | st.sampled_from(',;"\n\t'),
    max_size=8,
)


@given(
    st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_any_cells_come_back_as_given(tmp_path_factory, cells, separator, encoding):
    rows = [[f"r{k}", *row] for k, row in enumerate(cells)]
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(as_csv([["key", "one", "two"], *rows], delimiter=separator).encode(encoding))
    assert load_table([path], Description(), []).given.to_numpy().tolist() == rows


@given(st.binary(max_size=60) | st.text('a1,;"\n\r @[]{}:', max_size=40).map(str.encode))
def test_any_bytes_are_read_or_refused_with_the_files_name(tmp_path_factory, content):
    try:
        assert (
            read(tmp_path_factory.getbasetemp(), content)[1].given.shape[1] > 0
            or content.strip()[:1] in b"[{"
        )
    except InputError as error:
        assert "file0.csv" in str(error)


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        ("", {}, "file is empty"),
        ('[{"a": 1},\n{"a": 2', {}, "line 2: this is not valid JSON"),
        ('[{"a": 1, "a": 2}]', {}, "repeats the key 'a'"),
        ('["Ann", "Bo"]', {}, "does not hold a table"),
        ('{"a": [{"x": 1}], "b": [{"x": 2}]}', {}, "several tables"),
        ("[" * 5000, {}, "nested too deeply"),
        ("<people>\n<person>Ann</person>\n</people>", {}, "XML"),
        ("<table>\n<tr><td>Ann</td></tr></table>", {}, "is HTML"),
        ("%PDF-1.7\n1 0 obj", {}, "is a PDF"),
        ("BEGIN:VCARD\nFN:Ann\nEND:VCARD", {}, "is a vCard"),
        ("@article{a,\n title={x}}", {}, "is a list of references"),
        ("-- dump\nINSERT INTO t VALUES (1,'a');", {}, "is SQL"),
        ("- name: Ann\n  town: Ayr\n", {}, "YAML"),
        (b"SQLite format 3\0\x10\0\1\1", {}, "SQLite"),
        (as_csv(ROWS), {}, "line 1: this looks like a record"),
        (as_csv() + '6,"Eva,Lang,1,2,3\n', {}, "line 7: a quotation mark"),
        (as_csv() + "6,Eva,Lang,Jr,2001-04-03,1,2\n", {}, "line 7: 7 cells"),
        (as_csv().encode() + "6,Éva,L,,,\n".encode("cp1252"), {}, "line 7.*--encoding"),
        (gzip.compress(as_csv().encode())[:-9], {}, "cut short"),
        (workbook()[:900], {}, "workbook"),
        (workbook(), {"reading": {"sheet": "Peopel"}}, "Did you mean 'People'"),
        ("name,born\na,01/02/1980\nb,1980-02-01\n", {}, "'01/02/1980' is ambiguous.*--date-order"),
        (as_csv(), {"columns": ["frist name"]}, "no column 'frist name'.*Did you mean 'first name'"),
        (as_csv([HEADER, *ROWS, ROWS[1]]), {"id": "id"}, "line 7: the id '2'.*also on line 3"),
        (as_csv(), {"truth": "year", "columns": ["year"]}, "is the truth"),
        (as_csv() + "6," + "x" * 20_000 + ",,,,\n", {}, "line 7.*'first name'.*limits.cell_length"),
        (",".join(f"c{k}" for k in range(1001)), {}, "limits.columns"),
        (as_csv(), {"limits": {"attributes": 2}}, "limits.attributes"),
        (gzip.compress(b"a,b\n" * 10**6), {"limits": {"memory_gb": 0.01}}, "limits.memory_gb"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_faults_are_named(tmp_path, content, settings, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **settings)


def test_options_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, "name\nИванов\nПетров\n".encode("cp1251"), reading={"encoding": "cp1251"})[0] == [
        ["иванов", "петров"]
    ]
    mixed = "name,born\na,01/02/1980\nb,1980-02-01\n"
    assert read(tmp_path, mixed, reading={"date_order": "day_first"})[0][1] == ["1980-02-01"] * 2


def test_impossible_dates_keep_their_digits(tmp_path):
    dates = ["30/02/1980", "1980-02-30", "1980-13-45", "0000-00-00", "21/03/1970", "1971-03-21", "29304"]
    found = read(tmp_path, "born,name\n" + "".join(f"{date},x{k}y\n" for k, date in enumerate(dates)))[0][0]
    assert found == ["1980-02-30", "1980-02-30", "1980-13-45", None, "1970-03-21", "1971-03-21", "1980-03-24"]


def test_files_with_differing_columns_and_shared_ids(tmp_path):
    notes = []
    values, table = read(
        tmp_path, "ID,First Name,town\n1,Ann,Ayr\n2,Bo,Rye\n", "first_name;id\nCy;1\n", id="id", notes=notes
    )
    assert values == [["ann", "bo", "cy"], ["ayr", "rye", None]]
    assert (
        table.ids.tolist() == ["file0.csv:1", "file0.csv:2", "file1.csv:1"]
        and "';'" in notes[0]
        and "['town']" in notes[1]
    )


def as_open_document(far):
    def row(cells):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return "".join(text.format(cell) if cell else "<table:table-cell/>" for cell in cells)

    rows = "".join(f"<table:table-row>{row(cells)}</table:table-row>" for cells in [HEADER, *ROWS])
    rows += f'<table:table-row table:number-rows-repeated="{far}"><table:table-cell/></table:table-row>'
    rows += f'<table:table-row><table:table-cell table:number-columns-repeated="16000"/>{row("x")}</table:table-row>'
    names = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {names}><office:body><office:spreadsheet><table:table table:name="People">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def as_binary_workbook(row, column):
    """With one more cell there. [MS-XLSB] gives the records."""

    def record(kind, content=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(content)]) + content
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def line(number, cells):
        head = record(0, struct.pack("<I", number) + bytes(13))
        return head + b"".join(record(6, struct.pack("<II", c, 0) + text(cell)) for c, cell in cells if cell)

    rows = b"".join(line(r, enumerate(cells)) for r, cells in enumerate([HEADER, *ROWS])) + line(
        row, [(column, "x")]
    )
    extent = record(148, struct.pack("<4I", 0, row, 0, column))
    sheets = record(143) + record(156, bytes(8) + text("rId1") + text("People")) + record(144)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", record(131) + sheets + record(132))
        link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
        archive.writestr("xl/_rels/workbook.bin.rels", link)
        archive.writestr(
            "xl/worksheets/sheet1.bin", record(129) + extent + record(145) + rows + record(146) + record(130)
        )
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        workbook(notes="XFD1048576"),
        workbook(people="XFD1048576"),
        as_open_document(1_000_000),
        as_binary_workbook(1_000_000, 16_000),
    ],
    ids=["in the notes", "beside the table", "OpenDocument", "xlsb"],
)
def test_a_far_off_cell_under_a_cap_on_memory(tmp_path, content):
    resource = pytest.importorskip("resource")
    (tmp_path / "book").write_bytes(content)
    done = subprocess.run(
        [sys.executable, "-m", "bayeslink", "init", tmp_path / "book"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (4 * 2**30, 4 * 2**30)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "postcode: {distance" in done.stdout


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "张伟,北京 王芳,上海 李娜,广州 刘强,深圳"),
        ("big5", "陳志明,臺北 林淑芬,高雄 黃俊傑,臺中"),
        ("cp932", "佐藤太郎,東京 鈴木さくら,大阪 高橋ケン,京都"),
        ("cp949", "김민준,서울 이서연,부산 박지훈,대구"),
        ("cp1251", "Иванов,Москва Петров,Казань Сидорова,Омск"),
        ("koi8_r", "Иванов,Москва Петров,Казань Сидорова,Омск"),
        ("cp1253", "Παπαδόπουλος,Αθήνα Νικολάου,Πάτρα"),
        ("cp1250", "Łukasz,Łódź Paweł,Gdańsk Małgorzata,Białystok"),
    ],
)
def test_a_code_page_is_detected_and_named(tmp_path, encoding, names):
    rows, notes = [row.split(",") for row in names.split()], []
    content = "\n".join(["name,town", *names.split(), ""]).encode(encoding)
    assert read(tmp_path, content, notes=notes)[1].given.to_numpy().tolist() == rows
    assert repr(rows[0][0]) in notes[0] and "--encoding" in notes[0]


def test_a_long_cell_in_a_column_that_is_not_compared(tmp_path):
    _, table = read(tmp_path, with_column(2, lambda value: value * 9000), columns=["first name", "year"])
    assert table.given.iloc[0, 2] == "Müller" * 9000


@pytest.mark.parametrize("around", ["```json\n{}\n```\n", "// Exported today\n{}", "# a\n/* b\n c */\n{}"])
@pytest.mark.parametrize("records", ['[\n{"a": "x"},\n{"a": "y"}\n]', '{"a": "x"}\n{"a": "y"}'])
def test_json_in_a_fence_or_under_comments(tmp_path, around, records):
    assert read(tmp_path, around.format(records))[1].given.to_dict("list") == {"a": ["x", "y"]}


@pytest.mark.parametrize(
    "written", ["24. März 1980", "24 mars 1980", "24 marzo 1980", "24 mrt 1980", "March 24th, 1980"]
)
def test_months_in_other_languages(tmp_path, written):
    assert read(tmp_path, f'born,name\n"{written}",Ann\n1971-05-21,Bo\n')[0][0] == [
        "1980-03-24",
        "1971-05-21",
    ]


def test_too_many_columns_are_refused_before_all_are_cleaned(monkeypatch):
    cleaned, real = [], ColumnReader.read
    monkeypatch.setattr(ColumnReader, "read", lambda *given: cleaned.append(1) or real(*given))
    frame = pd.DataFrame(
        {f"c{k}": [f"{'abc'[row % 3]}word{'xyz'[k % 3]}" for row in range(30)] for k in range(300)}
    )
    with pytest.raises(InputError, match=r"limits\.attributes"):
        prepare(load_table([frame], Description(), []), Description(), [])
    assert len(cleaned) < 150
