"""`bayeslink match`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bayeslink.cli.parameters import ConfigFile, DateOrder, Encoding, Folder, NewFiles, Query, Sheet, Tables
from bayeslink.errors import InputError


def match(
    folder: Folder,
    files: NewFiles,
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the matches.")],
    config: ConfigFile = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    table: Tables = None,
    query: Query = None,
) -> None:
    """Look new records up in a result, which does not change."""
    from bayeslink.reading.inputs import as_inputs, paths_among
    from bayeslink.result import load
    from bayeslink.writing.folder import is_part_of_result
    from bayeslink.writing.text_tables import write_as_named

    if out.is_dir() or is_part_of_result(out, folder) or out.resolve() in paths_among(as_inputs(files)):
        raise InputError(f"{out}: this is a folder, an input or part of the result. Give --out a new file.")
    reading = {"encoding": encoding, "sheet": sheet, "date_order": date_order, "table": table, "query": query}
    found = load(folder).match(files, config=config, **reading)
    write_as_named(found, out)
    best = found[found.record != found.record.shift()]
    typer.echo(
        f"Of {len(best):,} records, {best.cluster_id.count():,} are likeliest to be of a stored entity, and "
        f"{best.cluster_id.isna().sum():,} of a new one. {(best.probability < 0.9).sum():,} have a probability "
        f"under 0.9.\nWrote {out}"
    )
