"""`bayeslink match`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bayeslink.cli import parameters as shared
from bayeslink.errors import InputError
from bayeslink.spec.options import describe


def match(
    folder: shared.Folder,
    files: shared.NewFiles,
    out: Annotated[Path | None, Option(metavar="FILE", help="Where to write the matches.")] = None,
    write_table: Annotated[
        str | None,
        Option(
            metavar="NAME", help="Write them to this new table of the input's database, or to URL?table=NAME."
        ),
    ] = None,
    replace_table: shared.ReplaceTable = False,
    duplicate_free: Annotated[
        bool, Option("--duplicate-free", help="No two records of one file are one entity.")
    ] = False,
    config: shared.ConfigFile = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    date_order: shared.DateOrder = None,
    table: shared.Tables = None,
    query: shared.Query = None,
) -> None:
    """Look new records up in a result, which does not change."""
    from bayeslink.cli.outputs import check_output
    from bayeslink.linking.matching import Matching
    from bayeslink.storage.loading import load_linkage
    from bayeslink.tables.inputs import as_inputs, paths_among
    from bayeslink.writing.text_tables import write_as_named

    inputs = as_inputs(files)
    if out:
        check_output(out, _are_matches, paths_among(inputs), folder)
    elif not write_table:
        raise InputError("Say where the matches go, with --out FILE or --write-table NAME.")
    if write_table:
        from bayeslink.databases.writing import Contents, Destination, write_tables

        destination = Destination.among(write_table, inputs, replace_table)
    reading = describe(
        config, encoding=encoding, sheet=sheet, date_order=date_order, table=table, query=query
    )
    stored = load_linkage(folder)
    found, new = Matching(stored).match(inputs, reading.reading, duplicate_free)
    best = found[found.record != found.record.shift()]
    typer.echo(
        f"Of {len(best):,} records, {best.cluster_id.count():,} are likeliest to be of a stored entity, and "
        f"{best.cluster_id.isna().sum():,} of a new one. {(best.probability < 0.9).sum():,} have a probability "
        "under 0.9."
    )
    if out:
        write_as_named(found, out)
        typer.echo(f"Wrote {out}")
    if write_table:
        declared = {f"{name}_new": kind for name, kind in new.types.items()}
        write_tables(
            [(destination, Contents(found, declared))], [*new.tables_read, *stored.table.tables_read]
        )
        typer.echo(f"Wrote the matches to the table {destination.table}.")


def _are_matches(headings: list[str]) -> bool:
    theirs = all(heading.endswith(("_new", "_stored")) for heading in headings[3:])
    return headings[:3] == ["record", "cluster_id", "probability"] and theirs
