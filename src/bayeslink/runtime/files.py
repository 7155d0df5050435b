"""Telling paths from URLs, and writing files so that a crash or a full disk never leaves half of one."""

import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def is_url(text: object) -> bool:
    """Also as a Path, which has merged the slashes. One letter before the colon is a drive."""
    text = os.fspath(text) if isinstance(text, os.PathLike) else text
    return (
        isinstance(text, str)
        and bool(re.match(r"(?i)jdbc:|[a-z][\w+]+:/", text))
        and not os.path.lexists(text)
    )


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has ended well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, as_json(content))


def as_json(content: Any) -> str:
    return json.dumps(_finite(content), indent=1, ensure_ascii=False) + "\n"


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def json_if_any(path: Path, kind: type) -> Any:
    """Empty if there is no such file, or it holds no list or dictionary as `kind` asks."""
    try:
        return content if isinstance(content := read_json(path), kind) else kind()
    except (OSError, ValueError):
        return kind()


def _finite(content: Any) -> Any:
    """JSON has no NaN or infinity: write null."""
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_finite(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content
