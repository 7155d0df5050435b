"""Fingerprints of code and data, which decide when a cached result is stale."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).parent.parent
STRING_OR_COMMENT = re.compile(r"""(("{3}|'{3}|"|')(?:\\.|[^\\])*?\2)|#[^\n]*""", re.DOTALL)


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
    source, imported = path.read_text(encoding="utf-8"), []
    lines = STRING_OR_COMMENT.sub(lambda found: found[1] or "", source).split("\n")
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("bayeslink"):
            imported += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            span = slice(node.body[0].lineno - 1, node.body[0].end_lineno)
            lines[span] = [""] * len(lines[span])
    return "\n".join(line.rstrip() for line in lines if line.strip()), imported


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """As `ast.walk`, but without the expressions, which are most of the nodes."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _statements(child)
