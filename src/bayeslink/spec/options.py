"""Laying the options of the command and of `resolve` over a config."""

import copy
import os
from collections.abc import Mapping
from glob import glob
from pathlib import Path
from typing import Any

from bayeslink.errors import InputError
from bayeslink.runtime.files import is_url
from bayeslink.spec import Description
from bayeslink.spec.validation import merge, read_yaml, validate

Config = str | os.PathLike[str] | Mapping[str, Any] | None
SECTIONS = {
    "model": ["model", "prior", "distortion", "as_published", "interpretation"],
    "sampling": ["iterations", "burn_in", "thin", "chains", "seed"],
    "reading": ["encoding", "sheet", "date_order", "table", "query"],
}
# In a section: keys that, when they are given anew, drop these others of an earlier run. None is all of them.
ALTERNATIVES = [
    ("", ["attributes"], ["attributes", "columns"]),
    ("model", ["name", "distortion", "as_published"], None),
    ("sampling", ["iterations"], ["burn_in", "thin"]),
]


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
        attributes = base.get("attributes")
        for attribute in attributes.values() if isinstance(attributes, dict) else ():
            if isinstance(attribute, dict) and isinstance(attribute.get("synonyms"), str):
                attribute["synonyms"] = os.path.abspath(_beside(file, attribute["synonyms"]))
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
    return validate(Description, _laid_over(base, changes), "options").with_functions()


def lasting(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those that a later run takes over: all but where the records and the labels came from."""
    reading = {
        key: value for key, value in settings.get("reading", {}).items() if key not in ("table", "query")
    }
    spent = ("path", "download", "labels", "previous")
    return {key: value for key, value in settings.items() if key not in spent} | {"reading": reading}


def carried_over(earlier: dict[str, Any], given: Description) -> Description:
    """The settings of an earlier run, with those that were given now laid over them."""
    changes = given.model_dump(mode="json", exclude_unset=True)
    base = copy.deepcopy(earlier)
    for section, overriding, dropped in ALTERNATIVES:
        now, then = (own.get(section, {}) if section else own for own in (changes, base))
        if now.keys() & overriding:
            for key in dropped or list(then):
                then.pop(key, None)
    return validate(Description, _laid_over(base, changes), "With the earlier result's settings")


def _laid_over(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A column's rule for its survivor replaces the other's, and is not laid over it."""
    return merge(base, changes) | {"survivor": {**base.get("survivor", {}), **changes.get("survivor", {})}}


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
