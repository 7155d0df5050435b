"""Replacing a set of files in a folder, whole or not at all.

The folder itself cannot be swapped, since it may hold the user's own files. So the old files are moved out and the new
ones in, under a written plan. Until the last new file is in, `settle` can undo every step, also in a later process.
"""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bayeslink.errors import InputError
from bayeslink.runtime.files import read_json, write_json

WORK, LOCK, PLAN = ".replacing", ".replacing.lock", "plan.json"


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[None]:
    """Sole use of the folder, with any interrupted replacement settled."""
    try:
        lock = FileLock(folder / LOCK).acquire(blocking=wait)
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing here. Wait for it, or choose another folder."
        ) from None
    with lock:
        try:
            _settle(folder)
            yield
        finally:
            with suppress(OSError):
                (folder / LOCK).unlink()


def settle(folder: Path) -> None:
    """Wait for a replacement that is under way, or clear up after one that was killed."""
    if (folder / WORK / PLAN).exists():
        with locked(folder):
            pass


def replace_files(
    folder: Path, write: Callable[[Path], None], owned: Sequence[str], last: str, keep_as: str | None
) -> None:
    """Put all that `write` makes in place of the files `owned`. Those go to the subfolder `keep_as`, or are deleted.

    The file `last` vouches for the others, so it leaves first and arrives last. The folder must be `locked`.
    """
    new, old = folder / WORK / "new", folder / WORK / "old"
    try:
        new.mkdir(parents=True)
        write(new)
        arriving = sorted(_files_in(new), key=lambda name: name == last)
        write_json(folder / WORK / PLAN, {"arriving": arriving, "keep_as": keep_as})
        for name in reversed(owned):
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{folder / name} is a folder, where the result needs a file")
            if (folder / name).exists():
                _move(name, folder, old)
        if keep_as:
            old.rename(folder / keep_as)
        for name in arriving:
            _move(name, new, folder)
    finally:
        with suppress(OSError):  # The plan then stays, for whoever next uses the folder.
            _settle(folder)


def _settle(folder: Path) -> None:
    work = folder / WORK
    if (work / PLAN).exists():
        plan = read_json(work / PLAN)
        if (work / "new" / plan["arriving"][-1]).exists():
            _undo(folder, plan["arriving"], plan["keep_as"])
        (work / PLAN).unlink()
    shutil.rmtree(work, ignore_errors=True)


def _undo(folder: Path, arriving: list[str], keep_as: str | None) -> None:
    """Safe to repeat from any point."""
    new, old = folder / WORK / "new", folder / WORK / "old"
    for name in arriving:
        if not (new / name).exists():
            _move(name, folder, new)
    if keep_as and (folder / keep_as).exists():
        (folder / keep_as).rename(old)
    for name in sorted(_files_in(old), key=lambda name: name == arriving[-1]):
        _move(name, old, folder)


def _files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).replace(target / name)
