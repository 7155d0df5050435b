"""Laying the options of the command and of `resolve` over a config."""

import os
from collections.abc import Mapping
from glob import glob
from pathlib import Path
from typing import Any

from bayeslink.databases.address import is_url
from bayeslink.errors import InputError
from bayeslink.spec import Description
from bayeslink.spec.validation import merge, read_yaml, validate

Config = str | os.PathLike[str] | Mapping[str, Any] | None
SECTIONS = {
    "model": ["model", "prior", "distortion", "as_published", "interpretation"],
    "sampling": ["iterations", "burn_in", "thin", "chains", "seed"],
    "reading": ["encoding", "sheet", "date_order", "table", "query"],
}


def describe(config: Config, **options: Any) -> Description:
    """Options that are None are left to the config. A config's paths are relative to the config file."""
    origin, base = "config", config or {}
    if not isinstance(base, Mapping):
        origin, file = str(base), Path(base)
        base = read_yaml(file)
        for key in ("path", "labels"):
            if isinstance(paths := base.get(key), str | list):
                base[key] = [
                    _beside(file, str(path)) for path in ([paths] if isinstance(paths, str) else paths)
                ]
        if isinstance(base.get("previous"), str):
            base["previous"] = _beside(file, base["previous"])
    changes = {name: value for name, value in options.items() if value is not None}
    if isinstance(changes.get("columns"), str):
        changes["columns"] = [name.strip() for name in changes["columns"].split(",") if name.strip()]
    if named := changes.pop("duplicate_free_source", None):
        if changes.get("duplicate_free"):
            raise InputError(
                "--duplicate-free covers every source. Leave out that or --duplicate-free-source."
            )
        changes["duplicate_free"] = named
    if "role" in changes:
        changes["roles"] = dict(map(_column_and_role, changes.pop("role")))
    if isinstance(changes.get("survivor"), list):
        changes["survivor"] = dict(map(_column_and_survivor, changes["survivor"]))
    for section, names in SECTIONS.items():
        changes[section] = {
            "name" if name == "model" else name: changes.pop(name) for name in names if name in changes
        }
    validate(Description, base, origin)
    # A column's rule replaces the config's, and is not laid over it.
    survivor = {**base.get("survivor", {}), **changes.pop("survivor", {})}
    return validate(Description, merge(base, changes) | {"survivor": survivor}, "options")


def _column_and_survivor(option: str) -> tuple[str, Any]:
    column, _, rule = option.partition("=")
    kind, colon, argument = (part.strip() for part in rule.partition(":"))
    return column.strip(), {kind: argument.split(",") if kind == "source" else argument} if colon else kind


def _column_and_role(option: str) -> tuple[str, str]:
    column, _, role = option.rpartition("=")
    if not column:
        raise InputError(f"--role {option}: write the column and then its role, as in --role surname=name.")
    return column.strip(), role.strip().lower()


def _beside(config: Path, path: str) -> str:
    """The workflow's data set files give paths from the working directory, so that is the fall-back."""
    beside = config.parent / path
    here = not beside.exists() and (Path(path).exists() or (glob(path) and not glob(str(beside))))
    return path if is_url(path) or here else str(beside)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
