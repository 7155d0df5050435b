"""`bayeslink init`."""

import typer

from bayeslink.cli.parameters import (
    Columns,
    ConfigFile,
    DateOrder,
    Distortion,
    Encoding,
    Files,
    Id,
    ModelName,
    Query,
    Roles,
    Sheet,
    Source,
    Tables,
    Truth,
)
from bayeslink.spec.options import describe


def init(
    files: Files = None,
    config: ConfigFile = None,
    id: Id = None,
    truth: Truth = None,
    source: Source = None,
    columns: Columns = None,
    role: Roles = None,
    model: ModelName = None,
    distortion: Distortion = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    table: Tables = None,
    query: Query = None,
) -> None:
    """Print the description that `resolve` would choose, to edit and pass back with --config."""
    description = describe(**{name: value for name, value in locals().items() if name != "files"})
    from bayeslink.columns.choices import choices_as_config
    from bayeslink.columns.prepare import prepare
    from bayeslink.reading.table import load_table

    notes: list[str] = []
    prepared = prepare(load_table(files or description.paths, description, notes), description, notes)
    typer.echo(choices_as_config(prepared, description, notes).encode(), nl=False)
