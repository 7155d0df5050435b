"""Rendering the templates. Everything that goes into one is escaped."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined


def number(value: float | None, digits: int = 0) -> str:
    return "–" if value is None or value != value else f"{value:,.{digits}f}"


def with_interval(summary: Any, digits: int = 3) -> str:
    """`0.933 (0.923, 0.941)` from a mapping with a median, a low and a high."""
    if summary is None or summary["median"] != summary["median"]:
        return "–"
    return "{} ({}, {})".format(*(number(summary[key], digits) for key in ("median", "low", "high")))


def render(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("bayeslink.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(number=number, with_interval=with_interval)
    return environment.get_template(template).render(content)
