"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Files = Annotated[
    list[str] | None,
    Argument(
        metavar="FILE...",
        help="CSV, TSV, Excel, JSON, Parquet or ARFF, a glob, or a database's URL. Each is a source.",
    ),
]
NewFiles = Annotated[
    list[str], Argument(metavar="FILE...", help="The new records, in any form that `resolve` takes.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Tables = Annotated[
    list[str] | None, Option(metavar="NAME", help="The database's table to read. May be repeated.")
]
Query = Annotated[str | None, Option(metavar="SQL", help="A query to read in place of a table.")]
WriteTables = Annotated[
    list[str] | None,
    Option(
        metavar="[TABLE=]NAME",
        help="Also write the clusters, or a TABLE such as entities or lookup, to this new table of the input's "
        "database, or to URL?table=NAME. May be repeated.",
    ),
]
ReplaceTable = Annotated[
    bool, Option("--replace-table", help="Let --write-table replace a table that exists.")
]
Interpretation = Annotated[
    str | None,
    Option(metavar="NAME", help="flexible, named, strict or name_only. Default: they are weighed."),
]
Format = Annotated[str | None, Option(help="Of the tables: csv (default), parquet or xlsx.")]
Cluster = Annotated[
    str | None,
    Option(metavar="local|ADDRESS", help="Fit on Dask: in local processes, or on that scheduler's workers."),
]
OnWorker = Annotated[
    bool,
    Option("--on-worker", help="Have one of those workers read, hold and write the records in your place."),
]
Cores = Annotated[int | None, Option(help="Default: all. The result does not depend on it.")]
Labels = Annotated[
    list[str] | None, Option(metavar="FILE", help="Answers about pairs, as in review.csv. May be repeated.")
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
ModelName = Annotated[
    str | None, Option(help="anchored (default), graphical (the paper's), blink or sadinle.")
]
Distortion = Annotated[str | None, Option(help="Of the graphical model: exclusive (default) or blink.")]
DuplicateFree = Annotated[
    bool | None, Option("--duplicate-free/--no-duplicate-free", help="No source holds an entity twice.")
]
CleanSources = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="This source holds no entity twice, as a master list. May be repeated."),
]
MustAgree = Annotated[
    list[str] | None, Option(metavar="COL", help="No cluster holds two values of it. May be repeated.")
]
SameIf = Annotated[
    list[str] | None,
    Option(metavar="COL", help="Records that share it, or all of COL,COL, are one entity. May be repeated."),
]
Survivors = Annotated[
    list[str] | None,
    Option(
        metavar="COL[,COL]=RULE", help="For entities.csv: commonest, longest, all, latest:COL or source:NAME."
    ),
]
