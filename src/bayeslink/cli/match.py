"""`bayeslink match`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bayeslink.cli import parameters as shared


def match(
    folder: shared.Folder,
    files: shared.NewFiles,
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the matches.")],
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
    from bayeslink.api import load
    from bayeslink.cli.outputs import check_output
    from bayeslink.tables.inputs import as_inputs, paths_among
    from bayeslink.writing.text_tables import write_as_named

    check_output(out, _are_matches, paths_among(as_inputs(files)), folder)
    reading = {"encoding": encoding, "sheet": sheet, "date_order": date_order, "table": table, "query": query}
    found = load(folder).match(files, config=config, duplicate_free=duplicate_free, **reading)
    write_as_named(found, out)
    best = found[found.record != found.record.shift()]
    typer.echo(
        f"Of {len(best):,} records, {best.cluster_id.count():,} are likeliest to be of a stored entity, and "
        f"{best.cluster_id.isna().sum():,} of a new one. {(best.probability < 0.9).sum():,} have a probability "
        f"under 0.9.\nWrote {out}"
    )


def _are_matches(headings: list[str]) -> bool:
    theirs = all(heading.endswith(("_new", "_stored")) for heading in headings[3:])
    return headings[:3] == ["record", "cluster_id", "probability"] and theirs
