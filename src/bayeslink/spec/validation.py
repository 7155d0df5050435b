"""Reading and merging settings, with messages that name each faulty key."""

import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from bayeslink.errors import InputError, suggest, without_password
from bayeslink.spec import Settings

Validated = TypeVar("Validated", bound=BaseModel)


def validate(kind: type[Validated], content: Any, origin: str) -> Validated:
    """`content` as a `kind`, or an InputError that names `origin` and each faulty key."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        faults = dict.fromkeys(_explain(kind, fault) for fault in error.errors())
        raise InputError(f"{origin}: " + "\n  ".join(faults)) from None


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read this config file ({error.strerror}).") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: this is not valid YAML in UTF-8. {_fault_in(error)}") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: a config file holds `key: value` lines; `bayeslink init` writes one.")
    return content or {}


def _fault_in(error: yaml.YAMLError) -> str:
    """Without quoting the line, which may hold a password."""
    mark = getattr(error, "problem_mark", None)
    return (
        f"Line {mark.line + 1}, column {mark.column + 1}: {getattr(error, 'problem', '')}."
        if mark
        else str(error)
    )


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, at every depth."""
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if nested else value
    return merged


def _explain(kind: type[BaseModel], fault: Any) -> str:
    # pydantic puts the names of a union's branches among the keys.
    branches = {
        "constrained-float",
        "constrained-int",
        "str",
        "bool",
        *(c.__name__ for c in Settings.__subclasses__()),
    }
    key = ".".join(str(part) for part in fault["loc"] if part not in branches and "[" not in str(part))
    if fault["type"] == "extra_forbidden":
        return f"unknown key {key!r}. {suggest(str(fault['loc'][-1]), _keys_at(kind, fault['loc'][:-1]))}"
    given = "" if isinstance(fault["input"], dict) else f" (got {without_password(repr(fault['input']))})"
    remedy = " Write `name: value` lines under it, or leave it out." * (fault["type"] == "dict_type")
    return f"{key or 'settings'}: {fault['msg'].removeprefix('Value error, ')}{given}.{remedy}"


def _keys_at(kind: type[BaseModel], location: tuple[Any, ...]) -> list[str]:
    for part in location:
        if part in kind.model_fields:
            kind = _settings_in(kind.model_fields[part].annotation) or kind
    return list(kind.model_fields)


def _settings_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_settings_in, typing.get_args(annotation))), None)
