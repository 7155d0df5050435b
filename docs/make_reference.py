"""Writes docs/reference/ from the code. `make docs` runs it, and a test holds the pages to it.

A setting's text is the `#:` comment above it. Links in the code are relative to docs/.
"""

import inspect
import re
from pathlib import Path
from types import ModuleType
from typing import Any

import typer.main
import yaml
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

import bayeslink
from bayeslink import cli, spec
from bayeslink.paper import config
from bayeslink.paper.experiments.settings import Experiment

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Made from the code by `make docs`. -->"
COMMENTED = re.compile(r'((?: *#: .*\n)+) *"?(\w+)')
RELATIVE_LINK = re.compile(r"\]\((?!#|http)")


def table(headings: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def comments_in(source: str) -> dict[str, str]:
    return {name: " ".join(text.replace("#:", "").split()) for text, name in COMMENTED.findall(source)}


def choices(module: ModuleType, name: str) -> str:
    """The members of a `Literal`."""
    source = inspect.getsource(module).partition(f"\n{name} = Literal[")[2].partition("\n]")[0]
    return table([name, "Meaning"], [[f"`{key}`", text] for key, text in comments_in(source).items()])


def settings(model: type[BaseModel]) -> str:
    classes = [own for own in model.__mro__ if issubclass(own, spec.Settings)]
    comments, rows = comments_in("".join(map(inspect.getsource, classes))), []
    for key, field in model.model_fields.items():
        has_section = comments[key].startswith("[See below]")
        shown = not (field.is_required() or has_section or field.default in (None, [], {}))
        default = f"`{as_yaml(field.default)}`" if shown else ""
        rows.append([f"`{key}`", default, comments[key]])
    return "\n\n".join(
        filter(None, [inspect.cleandoc(model.__doc__ or ""), table(["Key", "Default", "Meaning"], rows)])
    )


def as_yaml(value: Any) -> str:
    return yaml.safe_dump([to_jsonable_python(value)], default_flow_style=True, width=999, sort_keys=False)[
        1:-2
    ]


def configuration() -> list[str]:
    return [
        "# Configuration",
        settings(spec.Description),
        *("## Attributes", settings(spec.Attribute)),
        *("## Distances", choices(spec, "Distance")),
        *("## Reading", settings(spec.Reading)),
        *("## Model", settings(spec.Model)),
        *("## Sadinle", settings(spec.Sadinle)),
        *("## Sampling", settings(spec.Sampling)),
        *("## Limits", settings(spec.Limits)),
    ]


def workflow() -> list[str]:
    return [
        "# The workflow's config",
        settings(config.WorkflowConfig),
        *("## Parts", choices(config, "Part")),
        *("## Protocols", settings(config.Protocol)),
        *("## Simulation", settings(config.SimulationStudy)),
        *("## Experiments", settings(Experiment)),
    ]


def commands() -> list[str]:
    group: Any = typer.main.get_command(cli.app)
    parts = ["# Commands", inspect.cleandoc(group.help)]
    for name, command in group.commands.items():
        context = typer.Context(command, info_name=f"bayeslink {name}")
        records = filter(None, (own.get_help_record(context) for own in command.params))
        rows = [[f"`{usage}`", text.replace("<", "&lt;")] for usage, text in records]
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        parts += [f"## {name}", f"`{usage}`", command.help, table(["Option", "Meaning"], rows)]
    return parts


def entry(name: str, member: Any, level: str) -> list[str]:
    call = name
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        given = [
            own.replace(annotation=own.empty) for own in signature.parameters.values() if own.name != "self"
        ]
        call += str(signature.replace(parameters=given, return_annotation=signature.empty))
    return [f"{level} {name}", *[f"`{call}`"] * (call != name), inspect.cleandoc(member.__doc__)]


def python() -> list[str]:
    parts = ["# Python", "Only these names of `bayeslink` are public. Its submodules are internal."]
    for name in reversed(bayeslink.__all__):
        parts += entry(name, public := getattr(bayeslink, name), "##")
        for attribute, member in vars(public).items() if inspect.isclass(public) else ():
            if not attribute.startswith("_"):
                parts += entry(f"{name}.{attribute}", member, "###")
    return parts


def as_page(title: str, *parts: str) -> str:
    return RELATIVE_LINK.sub("](../", "\n\n".join([title, NOTICE, *parts])) + "\n"


def pages() -> dict[Path, str]:
    return {
        FOLDER / f"{own.__name__}.md": as_page(*own()) for own in (commands, python, configuration, workflow)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
