"""The cells of a workbook that calamine would lose: early dates, errors, and formulas that were never calculated."""

import datetime
import io
import re
import zipfile

from python_calamine import CalamineWorkbook

from bayeslink.errors import InputError

FORMULA = re.compile(
    rb'<(\w+:|)c\s[^>]*?\b(r="\w+")(?![^>]*\bt="str")[^>]*><\1f(?: [^>]*)?>([^<]+)</\1f>'
    rb"(?:<\1v ?/>|<\1v>([^<]*)</\1v>)?</\1c>"
)
ERROR = re.compile(rb'(<(?:\w+:)?c\s[^>]*\bt=)"e"')
NO_STYLES = b'<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'


def with_cells_as_text(xml: bytes, awaits_calculation: bool) -> tuple[bytes, int]:
    """A sheet's errors, and its formulas that have no value, as their text. Also the number of those formulas.

    A program that cannot calculate may give every formula the value 0, and ask the spreadsheet to do it on opening.
    """
    xml = ERROR.sub(rb'\1"str"', xml) if b't="e"' in xml else xml
    values = [value for *_, value in FORMULA.findall(xml)] if b"f>" in xml else []
    unknown = {b"", b"0"} if awaits_calculation and {b"", b"0"}.issuperset(values) else {b""}
    as_text = rb'<\1c \2 t="str"><\1v>=\3</\1v></\1c>'
    if count := sum(value in unknown for value in values):
        xml = FORMULA.sub(lambda cell: cell.expand(as_text) if (cell[4] or b"") in unknown else cell[0], xml)
    return xml, count


def rewritten(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for member in archive.namelist():
            copy.writestr(member, changed.get(member) or archive.read(member))
    return content.getvalue()


def restore_early_dates(rows: list[list[object]], content: bytes, title: str, name: str) -> None:
    """A date before 1900 is a negative number of days, of which calamine gives only the time of day."""
    times = [
        (r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if type(cell) is datetime.time
    ]
    if not times:
        return
    dated = {c for c in {c for _, c in times} if any(isinstance(row[c], datetime.date) for row in rows)}
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive is None or "xl/workbook.xml" not in archive.namelist():
        midnights = {c for r, c in times if rows[r][c] == datetime.time()}
        midnights -= {c for r, c in times if rows[r][c] != datetime.time()}
        if midnights and (archive is None or "content.xml" not in archive.namelist()):
            raise InputError(
                f"{name}: sheet {title!r} seems to hold dates before 1900, which cannot be read from this format. "
                "Save it as .xlsx or CSV."
            )
        return
    unstyled = rewritten(archive, {"xl/styles.xml": NO_STYLES})
    days = CalamineWorkbook.from_filelike(io.BytesIO(unstyled)).get_sheet_by_name(title).to_python()
    from_1904 = re.search(rb"date1904=[\"'](1|true)", archive.read("xl/workbook.xml"))
    epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    numbers = {(r, c): day for r, c in times if isinstance(day := days[r][c], int | float)}
    dated |= {c for (_, c), day in numbers.items() if day < 0}
    for (r, c), day in numbers.items():
        if c in dated and (day <= 0 or from_1904) and day > -epoch.toordinal() + 1:
            rows[r][c] = epoch + datetime.timedelta(milliseconds=round(day * 86_400_000))
