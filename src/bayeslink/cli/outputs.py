"""The one file that `match`, `audit` or `simulate` writes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from bayeslink.errors import InputError
from bayeslink.reading.formats import read_file
from bayeslink.runtime.files import is_url
from bayeslink.spec import Limits, Reading
from bayeslink.storage.folder import is_part_of_result


def check_output(
    out: Path, is_ours: Callable[[list[str]], bool], inputs: Sequence[Path] = (), result: Path | None = None
) -> None:
    """It may replace only an earlier output of the same command, as `is_ours` judges by the headings."""
    if is_url(out):
        raise InputError(f"{out}: --out takes the name of a file, not a URL.")
    read = any(out.resolve().is_relative_to(path.resolve()) for path in inputs)
    if read or (result and is_part_of_result(out, result)):
        raise InputError(f"{out}: this is an input, or part of the result. Give --out a new file.")
    with suppress(InputError):
        if not out.exists() or (out.is_file() and not out.stat().st_size):
            return
        if out.is_file() and is_ours(list(read_file(out, Reading(), Limits(), []))):
            return
    raise InputError(
        f"{out}: this is not what the command wrote earlier, and would be lost. Give --out a new file."
    )
