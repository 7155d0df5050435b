"""`bayeslink simulate`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option


def simulate(
    records: Annotated[int, Option(help="The expected number of records.")],
    out: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="A .csv, .tsv, .json or .parquet file, or .gz of one, with the truth in `uid`.",
        ),
    ],
    duplication: Annotated[
        float | None, Option(metavar="MU", help="The paper has 0.1, 1 (default), 8, 100.")
    ] = None,
    distortion: Annotated[str | None, Option(help="low (default) or high.")] = None,
    seed: Annotated[int | None, Option(help="Default: 0.")] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Further settings, such as name variants.")
    ] = None,
) -> None:
    """Write a simulated household survey with duplicates and errors."""
    options = {
        name: value for name, value in locals().items() if name not in ("out", "config") and value is not None
    }
    from bayeslink.cli.outputs import check_output
    from bayeslink.simulate import households
    from bayeslink.simulate.settings import Simulation
    from bayeslink.spec.validation import read_yaml, validate
    from bayeslink.writing.text_tables import write_as_named

    settings = validate(Simulation, (read_yaml(config) if config else {}) | options, "simulate")
    frame = households.simulate(settings)
    check_output(out, lambda headings: headings == list(frame))
    write_as_named(frame, out)
    typer.echo(f"Wrote {len(frame):,} records of {frame.uid.nunique():,} people to {out}.")
