"""Reading one file of any supported format. The content decides the format, not the file's name."""

import gzip
import io
import re
import zlib
from pathlib import Path

import arff
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.reading.arrow import read_parquet
from bayeslink.reading.delimited import split_delimited
from bayeslink.reading.json_records import looks_like_json, read_json_records, without_comments
from bayeslink.reading.layout import to_frame
from bayeslink.reading.limits import LEAST_EXPANSION, check_size, check_width
from bayeslink.reading.text import decode, refuse_other_text
from bayeslink.reading.workbook import read_workbook
from bayeslink.runtime.pool import make_pool
from bayeslink.spec import Limits, Reading


def read_file(
    path: Path, reading: Reading, limits: Limits, notes: list[str], threads: int = 1
) -> pd.DataFrame:
    """The file's records as given, indexed by their line or row number."""
    name = str(path)
    if path.is_dir():
        return read_parquet(path, name, limits, notes)
    content = _read_bytes(path, limits)
    if content.startswith(b"PAR1") and b"\x00" in content:
        return read_parquet(content, name, limits, notes)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        check_size(len(content), name, limits)
        grid = read_workbook(content, name, reading.sheet, limits, notes)
    else:
        text = decode(content, name, reading.encoding, notes)
        del content
        if text.startswith("```"):  # Pasted Markdown.
            text = re.sub(r"\A```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z", "", text)
        if not reading.separator:
            refuse_other_text(text, name)
            if looks_like_json(bare := without_comments(text)):
                check_size(len(text), name, limits)
                return read_json_records(bare, name, notes)
        if re.match(r"(\s*%[^\r\n]*[\r\n])*\s*@relation", text, re.IGNORECASE):
            return _read_arff(text, name)
        with make_pool(threads) as pool:
            grid = split_delimited(text, name, reading, notes, pool)
        del text
    check_width(grid.widths.max(initial=0), name, limits)
    return to_frame(grid, name, reading.header_row, notes)


def _read_arff(text: str, name: str) -> pd.DataFrame:
    as_strings = re.sub(r"""(?im)^(\s*@attribute)\s+("[^"]*"|'[^']*'|\S+).*""", r"\1 \2 STRING", text)
    try:
        table = arff.loads(as_strings)
    except arff.ArffException as error:
        raise InputError(f"{name}: this is not valid ARFF. {error}") from None
    frame = pd.DataFrame(table["data"], range(1, len(table["data"]) + 1), [h for h, _ in table["attributes"]])
    return frame.fillna("").astype("str")


def _read_bytes(path: Path, limits: Limits) -> bytes:
    most = int(limits.memory_gb * 2**30 / LEAST_EXPANSION) + 1
    try:
        check_size(path.stat().st_size, str(path), limits, LEAST_EXPANSION)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: the gzip file is damaged or cut short ({error}). Fetch it again."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot read this file ({error.strerror}). Check the path.") from None
    check_size(len(content), str(path), limits, LEAST_EXPANSION)
    return content
