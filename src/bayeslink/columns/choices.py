"""Telling users what was chosen for their data: as a few lines, or as a config to edit."""

from typing import Any

import yaml

from bayeslink.columns.prepare import Prepared
from bayeslink.columns.roles import roles_of
from bayeslink.spec import Description
from bayeslink.tables.table import Table


def choices_as_text(table: Table, prepared: Prepared, description: Description, notes: list[str]) -> str:
    sources, model = table.sources.nunique(), description.model
    lines = [f"Read {len(table.given):,} records" + (f" from {sources} sources." if sources > 1 else ".")]
    roles = _roles_in_words(prepared, description)
    width = max(map(len, [*prepared.kinds, *prepared.skipped]), default=0)
    for name, attribute in prepared.records.attributes.items():
        cutoff = "" if attribute.distance == "constant" else f", cut-off {attribute.cutoff:g}"
        lines.append(
            f"  {name:{width}}  {prepared.kinds[name]}: {attribute.distance} distance{cutoff}{roles[name]}"
        )
    lines += [f"  {name:{width}}  not compared: {reason}" for name, reason in prepared.skipped.items()]
    lines += [f"Note: {note}" for note in notes]
    detail = f" ({model.distortion} distortion, {model.prior} prior)" if model.distortion else ""
    named = f"anchored ({model.prior} prior)" if model.family == "anchored" else f"{model.name}{detail}"
    return "\n".join([*lines, f"Model: {named}."])


def _roles_in_words(prepared: Prepared, description: Description) -> dict[str, str]:
    attributes = prepared.records.attributes
    if description.model.family != "anchored":
        return dict.fromkeys(attributes, "")
    return {
        name: f"; role: {role}" + " (guessed)" * (not attribute.role)
        for (name, attribute), role in zip(attributes.items(), roles_of(prepared.records))
    }


def choices_as_config(prepared: Prepared, description: Description, notes: list[str]) -> str:
    lines = ["# Edit this, then pass it back: bayeslink resolve FILE --config THIS_FILE --out DIR"]
    lines += [f"# Note: {_comment(note)}" for note in notes]
    given = prepared.settings(description).model_dump(
        mode="json", exclude_defaults=True, exclude={"path", "labels", "previous", "columns", "attributes"}
    )
    if given:
        lines.append(yaml.safe_dump(given, allow_unicode=True, sort_keys=False).rstrip())
    hints = {
        "id": "COLUMN        # names the records in pairs.csv; default: the row number, from 0",
        "source": "COLUMN    # default: one source for each file",
        "duplicate_free": "true  # no two records of one source are the same entity",
        "threshold": "0.5    # higher for fewer wrong links, lower for fewer missed ones",
    }
    lines += [f"# {key}: {hint}" for key, hint in hints.items() if key not in given]
    roles = _roles_in_words(prepared, description)
    if any(roles.values()):
        lines.append(
            "# To say what a column is, add `role:` identifier, name, trait, shared or context to its settings."
        )
    lines.append("attributes:" if prepared.kinds else "# attributes:")
    for name, attribute in prepared.records.attributes.items():
        settings = attribute.model_dump(mode="json", exclude_defaults=True)
        lines.append(f"  {_flow(name)}: {_flow(settings)}  # {prepared.kinds[name]}{roles[name]}")
    lines += [
        f"  # {_flow(name)}: {{}}  # not compared: {reason}" for name, reason in prepared.skipped.items()
    ]
    return "\n".join(lines) + "\n"


def _flow(content: Any) -> str:
    """`content` as one line of YAML."""
    return yaml.safe_dump(
        [content], default_flow_style=True, allow_unicode=True, sort_keys=False, width=2**30
    ).strip()[1:-1]


def _comment(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
