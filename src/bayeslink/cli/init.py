"""`bayeslink init`."""

import typer

from bayeslink.cli import parameters as shared
from bayeslink.spec.options import describe


def init(
    files: shared.Files = None,
    config: shared.ConfigFile = None,
    id: shared.Id = None,
    truth: shared.Truth = None,
    source: shared.Source = None,
    columns: shared.Columns = None,
    role: shared.Roles = None,
    duplicate_free: shared.DuplicateFree = None,
    duplicate_free_source: shared.CleanSources = None,
    must_agree: shared.MustAgree = None,
    same_if: shared.SameIf = None,
    survivor: shared.Survivors = None,
    model: shared.ModelName = None,
    distortion: shared.Distortion = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    date_order: shared.DateOrder = None,
    table: shared.Tables = None,
    query: shared.Query = None,
) -> None:
    """Print the description that `resolve` would choose, to edit and pass back with --config."""
    description = describe(**{name: value for name, value in locals().items() if name != "files"})
    from bayeslink.columns.choices import choices_as_config
    from bayeslink.columns.prepare import prepare
    from bayeslink.tables.table import load_table

    notes: list[str] = []
    prepared = prepare(load_table(files or description.paths, description, notes), description, notes)
    typer.echo(choices_as_config(prepared, description, notes).encode(), nl=False)
