"""Ordinary files that are easy to misread without a sign of it."""

import csv
import datetime
import io

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pyarrow import parquet

from bayeslink import InputError
from bayeslink.columns.prepare import prepare
from bayeslink.spec import Description
from bayeslink.tables.table import load_table
from bayeslink.writing.text_tables import write_as_named

PEOPLE = [[f"Ann{letter}", f"Lee{letter}", f"Ayr{letter}"] for letter in "abcdefghijklmnop"]
HEADER = ["first", "last", "city"]


def rows_of(tmp_path, content, notes=None, **reading):
    path = content
    if isinstance(content, str | bytes):
        (path := tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    text = load_table([path], Description(reading=reading), [] if notes is None else notes).text
    return [list(text), *text.to_numpy().tolist()]


def joined(rows, separator):
    return "".join(separator.join(row).rstrip(separator) + "\n" for row in rows)


@pytest.mark.parametrize("separator", ";\t|")
@pytest.mark.parametrize("comma", [", ", ","])
def test_short_rows_with_commas_in_their_names(tmp_path, separator, comma):
    rows = [[f"Name{comma}Vorname", "Ort", "Telefon"]]
    rows += [
        [last + comma + first, city, "555" * (k % 3 == 0)] for k, (first, last, city) in enumerate(PEOPLE)
    ]
    rows.append([f"Last{comma}Of All", "", ""])
    assert rows_of(tmp_path, joined(rows, separator)) == rows


@pytest.mark.parametrize("mark", [" | ", ", ", "; "])
@pytest.mark.parametrize("every", [1, 2, 5])
def test_one_column_with_a_separator_in_its_values(tmp_path, mark, every):
    rows = [["title"], *([mark.join(row[: 1 + (k % every == 0)])] for k, row in enumerate(PEOPLE))]
    assert rows_of(tmp_path, joined(rows, "\t")) == rows


def test_a_title_right_above_the_header_is_no_heading(tmp_path):
    assert rows_of(tmp_path, "Members\n" + joined([HEADER, *PEOPLE], ",")) == [HEADER, *PEOPLE]


@pytest.mark.parametrize(
    ("text", "setting", "expected"),
    [
        ("path\nA|B\nC|D\n", {"header_row": 1}, [["path"], ["A|B"], ["C|D"]]),
        ("path\nA|B\nC|D\n", {"header_row": 2}, [["A", "B"], ["C", "D"]]),
        ("a,b;c\nd,e;f\n", {"separator": ";"}, [["a,b", "c"], ["d,e", "f"]]),
        (
            'a,b\nx,"\n' + "z,z\n" * 6 + 'y,"\n',
            {"quotes": False},
            [["a", "b"], ["x", '"'], *[["z"] * 2] * 6, ["y", '"']],
        ),
        (
            'a,b\nx,"\n' + "z,z\n" * 6 + 'y,"\n',
            {"quotes": True},
            [["a", "b"], ["x", "\n" + "z,z\n" * 6 + "y,"]],
        ),
    ],
)
def test_what_reads_in_two_ways_is_refused_until_a_setting_decides(tmp_path, text, setting, expected):
    with pytest.raises(InputError, match=f"reading.{next(iter(setting))}"):
        rows_of(tmp_path, text)
    assert rows_of(tmp_path, text, **setting) == expected


@pytest.mark.parametrize("closed", [True, False])
def test_lone_quotes_swallow_no_records(tmp_path, closed):
    rows = [HEADER, *map(list, PEOPLE)]
    rows[3][1], rows[11][1] = '"Owens', "Garcia" + '"' * closed
    assert rows_of(tmp_path, joined(rows, "\t")) == rows


def test_a_quoted_file_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3: a quotation mark is not closed"):
        rows_of(tmp_path, '"first"\t"last"\n"Ann"\t"Lee"\n"Bo"\t"W')


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ([r'"Jo \"Bo\", Jr"', r"\N"], ['Jo "Bo", Jr', r"\N"]),
        ([r'"Jo \"Bo\""', r'"C:\new\docs"'], ['Jo "Bo"', r"C:\new\docs"]),
        ([r'"Jo \"Bo\""', r'"C:\new"'], ['Jo "Bo"', r"C:\new"]),
        ([r'"Jo \"Bo\""', r'"C:\\new"'], ['Jo "Bo"', r"C:\new"]),
        (["C:\\", "Ayr"], ["C:\\", "Ayr"]),
        ([r"Li\, Jo", r"\N"], ["Li, Jo", r"\N"]),
        ([r'"a\"', r'"\\host\new"'], ["a\\", r"\\host\new"]),
    ],
)
def test_backslashes(tmp_path, written, meant):
    assert rows_of(tmp_path, joined([HEADER, ["Al", *written], *PEOPLE], ","))[1] == ["Al", *meant]


@pytest.mark.parametrize("dialect", [{"quotechar": "'", "quoting": csv.QUOTE_ALL}, {"doublequote": False}])
def test_other_dialects_of_the_csv_module(tmp_path, dialect):
    rows = [HEADER, ['Jo "Bo"', "O'Neil", "Ayr, UK"], *PEOPLE]
    csv.writer(text := io.StringIO(), escapechar="\\", **dialect).writerows(rows)
    assert rows_of(tmp_path, text.getvalue()) == rows


def saved(rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_dates_before_1900_in_a_workbook(tmp_path, epoch):
    dates = ["1874-03-30", "1601-01-01", "1899-12-29 06:30:00", "1900-01-01", "1903-05-05", "1980-03-24"]
    rows = [["Ann", datetime.datetime.fromisoformat(date), datetime.time(k)] for k, date in enumerate(dates)]
    found = rows_of(tmp_path, saved([["name", "born", "hour"], *rows], epoch))
    assert found[1:] == [["Ann", date, f"0{k}:00:00"] for k, date in enumerate(dates)]


def test_errors_and_uncalculated_formulas_keep_their_text(tmp_path):
    rows = [HEADER, ["=Ann", "#N/A", '=A1&"<"'], *PEOPLE]
    assert rows_of(tmp_path, saved(rows), notes := []) == rows and "2 cells hold a formula" in notes[0]


def test_a_folder_of_parquet_parts(tmp_path):
    frame = pd.DataFrame(PEOPLE, columns=HEADER)
    for part in range(len(frame)):
        frame[part : part + 1].to_parquet(tmp_path / f"part-{part}.parquet", index=False)
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / ".part-0.parquet.crc").write_text("crc")
    assert rows_of(tmp_path, tmp_path) == [HEADER, *PEOPLE]
    (tmp_path / "notes.txt").write_text("x")
    with pytest.raises(InputError, match=r"Parquet.*notes\.txt"):
        rows_of(tmp_path, tmp_path)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(InputError, match="_delta_log"):
        rows_of(tmp_path, tmp_path)


def test_a_partitioned_folder_gives_back_its_keys(tmp_path):
    rows = [["Al", "Li", "007"], ["Jo", "Ng", "New York/NY"], ["Bo", "Wu", None]]
    parquet.write_to_dataset(pa.table(pd.DataFrame(rows, columns=HEADER)), tmp_path, partition_cols=["city"])
    assert sorted(rows_of(tmp_path, tmp_path)[1:]) == sorted([a, b, c or ""] for a, b, c in rows)


def test_sparks_time_stamps_do_not_wrap_round(tmp_path):
    dates = ["1500-06-01", "1980-03-24", "9999-12-31"]
    table = pa.table({"born": pa.array(map(datetime.datetime.fromisoformat, dates), pa.timestamp("us"))})
    parquet.write_table(table, tmp_path / "a", use_deprecated_int96_timestamps=True, store_schema=False)
    assert rows_of(tmp_path, tmp_path / "a") == [["born"], *([date] for date in dates)]


def test_a_parquet_index_with_a_columns_name(tmp_path):
    frame = pd.DataFrame(PEOPLE, columns=HEADER)
    assert rows_of(tmp_path, frame.set_index("last", drop=False).to_parquet()) == [HEADER, *PEOPLE]
    other = rows_of(tmp_path, frame.set_index(frame.city.rename("last")).to_parquet())
    assert other == [["last", "first", "last (2)", "city"], *([row[2], *row] for row in PEOPLE)]


@pytest.mark.parametrize("files", [1, 2])
def test_large_integers_among_categories(tmp_path, files):
    numbers = [2**60 + 1, 2**60 + 2]
    frame = pd.DataFrame({"n": pd.Categorical.from_codes([0, 1, -1], numbers)})
    table = load_table([frame, pd.DataFrame({"n": ["x"]})][:files], Description(), [])
    write_as_named(table.given, tmp_path / "written.csv")
    assert table.text.n.tolist()[:3] == [*map(str, numbers), ""]
    assert (tmp_path / "written.csv").read_text().split()[1:3] == [*map(str, numbers)]


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize(("hours", "alone"), [(0, True), (0, False), (9, False)])
def test_dates_that_pandas_wrote_to_json(tmp_path, unit, hours, alone):
    dates = ["1931-05-06", "1969-12-31", "1970-01-01", "1970-01-02", "1984-02-29", "2003-11-30", "2020-01-05"]
    frame = pd.DataFrame({"b": pd.to_datetime(dates) + pd.Timedelta(hours=hours)})
    frame.to_json(tmp_path / "a.json", orient="records", date_format="epoch", date_unit=unit)
    frame.to_csv(tmp_path / "b.csv", index=False)
    paths = [tmp_path / "a.json", tmp_path / "b.csv"][: 2 - alone]
    records = prepare(load_table(paths, Description(), []), Description(), []).records
    assert [records.domains[0][code] for code in records.codes[:, 0]] == dates * len(paths)


def test_long_codes_are_not_taken_for_dates():
    codes = [str(4006381333931 + 977 * (k % 30) ** 3) for k in range(60)]
    records = prepare(
        load_table([pd.DataFrame({"ean": codes})], Description(), []), Description(), []
    ).records
    assert set(records.domains[0]) == set(codes)


def test_ids_that_pandas_kept_as_a_range_in_each_part(tmp_path):
    frame = pd.DataFrame(PEOPLE, pd.RangeIndex(100, 132, 2, name="id"), HEADER)
    for name, part in (("part-1", frame[:5]), ("part-0", frame[5:])):
        part.to_parquet(tmp_path / name)
    assert sorted(rows_of(tmp_path, tmp_path)[1:]) == frame.reset_index().astype(str).to_numpy().tolist()


def test_ids_that_pandas_lost_in_partitioning_are_not_made_up(tmp_path):
    frame = pd.DataFrame(PEOPLE, pd.RangeIndex(1, 17, name="id"), HEADER).assign(city=["b", "a"] * 8)
    frame.to_parquet(tmp_path, partition_cols=["city"])
    assert rows_of(tmp_path, tmp_path)[0] == HEADER


@pytest.mark.parametrize(("values", "expected"), [([0, 0], ["=1+1", "=1-1"]), ([2, 0], ["2", "0"])])
def test_formulas_that_xlsxwriter_could_not_calculate(tmp_path, values, expected):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "sum"])
        for row, (name, formula, value) in enumerate(zip(["Ann", "Bo"], ["=1+1", "=1-1"], values), 1):
            sheet.write(row, 0, name)
            sheet.write_formula(row, 1, formula, value=value)
    assert [row[1] for row in rows_of(tmp_path, content.getvalue())[1:]] == expected


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_short_floats_gain_no_digits(tmp_path, dtype):
    frame = pd.DataFrame({"price": pd.Series([0.1, 19.99, None], dtype=dtype)})
    table = load_table([frame, pd.DataFrame({"price": [2.5]})], Description(), [])
    write_as_named(frame, tmp_path / "written.csv")
    assert table.text.price.tolist() == ["0.1", "19.99", "", "2.5"]
    assert (tmp_path / "written.csv").read_text().split()[1:3] == ["0.1", "19.99"]


@pytest.mark.parametrize(
    ("others", "kept"), [("ZA BW DE", True), ("EU AS OC", True), ("NY TX CA", False), ("Ann Bo Cy", False)]
)
def test_na_is_a_value_among_the_codes_of_countries(others, kept):
    table = load_table([pd.DataFrame({"place": ["NA", *others.split()]})], Description(), [])
    assert ("na" in prepare(table, Description(), []).records.domains[0]) == kept
