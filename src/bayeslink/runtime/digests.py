"""Fingerprints of code and data, which decide when a cached result is stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).parent.parent
STRING_OR_COMMENT = re.compile(r"""(("{3}|'{3}|"|')(?:\\.|[^\\])*?\2)|#[^\n]*""", re.DOTALL)
# Parsing all the modules would take a tenth of a small run. A test holds these to Python's parser, on each of them.
DOCSTRING = re.compile(r'(\A\s*|:\s*\n *)""".*?"""', re.DOTALL)
IMPORT = re.compile(r"^ *from (bayeslink\S*) import (\([^)]*|.*)", re.MULTILINE)


def digest(*parts: str | np.ndarray) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = memoryview(part.encode()) if isinstance(part, str) else np.ascontiguousarray(part).data
        hashed.update(content.nbytes.to_bytes(8, "little"))
        hashed.update(content)
    return hashed.hexdigest()[:16]


@cache
def code_digest(*modules: str, within: tuple[str, ...] = ("",)) -> str:
    """A digest of `modules`, and of all that they import from the parts of this package named in `within`.

    It is taken of the text without comments and docstrings, which is the same under every version of Python.
    """
    texts: dict[str, str] = {}
    waiting, parts = list(modules), tuple(f"bayeslink.{part}" for part in within)
    while waiting:
        name = waiting.pop()
        if name not in texts:
            texts[name], imported = _parse(name)
            waiting += [module for module in imported if module.startswith(parts)]
    return digest(*(texts[name] for name in sorted(texts) if texts[name]))


@cache
def _parse(module: str) -> tuple[str, list[str]]:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if stem == PACKAGE or not path.is_file():  # The public names, or a name inside a module.
        return "", []
    code = STRING_OR_COMMENT.sub(lambda found: found[1] or "", path.read_text(encoding="utf-8"))
    code, imported = DOCSTRING.sub(r"\1", code), []
    for home, names in IMPORT.findall(code):
        imported += [home, *(f"{home}.{name}" for name in re.findall(r"(\w+)(?: as \w+)?", names))]
    return "\n".join(line.rstrip() for line in code.split("\n") if line.strip()), imported
