"""Fingerprints of code and data, which decide when a cached result is stale."""

import ast
import hashlib
from functools import cache
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).parent


def digest(*parts: str | np.ndarray) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part.encode() if isinstance(part, str) else np.ascontiguousarray(part).tobytes()
        hashed.update(len(content).to_bytes(8, "little") + content)
    return hashed.hexdigest()[:16]


@cache
def code_digest(module: str) -> str:
    """A digest of `module` and all that it imports from this package. Comments and layout do not count."""
    syntax: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in syntax:
            syntax[name], imported = _parse(name)
            waiting += imported
    return digest(*(syntax[name] for name in sorted(syntax)))


@cache
def _parse(module: str) -> tuple[str, list[str]]:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if stem == PACKAGE or not path.is_file():  # The public names, or a name inside a module.
        return "", []
    tree = ast.parse(path.read_text(encoding="utf-8"))
    imported = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("bayeslink"):
            imported += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:]
    return ast.dump(tree), imported
