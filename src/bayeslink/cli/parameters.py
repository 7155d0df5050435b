"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Files = Annotated[
    list[Path] | None,
    Argument(metavar="FILE...", help="CSV, TSV, Excel, JSON, Parquet or ARFF: one for each source."),
]
ConfigFile = Annotated[
    Path | None, Option("--config", metavar="FILE", help="A description, as `init` prints it.")
]
Id = Annotated[str | None, Option("--id", metavar="COL", help="The column that names each record.")]
Truth = Annotated[str | None, Option("--truth", metavar="COL", help="The true entity: for scoring only.")]
Source = Annotated[
    str | None, Option("--source", metavar="COL", help="The column that names each record's source.")
]
Columns = Annotated[
    str | None, Option(metavar="A,B", help="The columns to compare. Default: chosen from the data.")
]
Roles = Annotated[
    list[str] | None,
    Option(
        metavar="COL=ROLE",
        help="identifier, name, trait, shared or context. May be repeated. Default: guessed.",
    ),
]
Encoding = Annotated[str | None, Option(help="Of text files, such as cp1250. Default: detected.")]
Sheet = Annotated[str | None, Option(help="Of workbooks. Default: the fullest.")]
DateOrder = Annotated[str | None, Option(help="day_first or month_first, for dates like 01/02/1980.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A result folder.")]
ModelName = Annotated[str | None, Option(help="anchored (default), graphical, blink or sadinle.")]
Distortion = Annotated[str | None, Option(help="anchored (default), exclusive (the paper's) or blink.")]
