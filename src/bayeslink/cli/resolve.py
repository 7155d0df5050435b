"""`bayeslink resolve`."""

import logging
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from bayeslink.cli.parameters import (
    Cluster,
    Columns,
    ConfigFile,
    Cores,
    DateOrder,
    Distortion,
    Encoding,
    Files,
    Format,
    Id,
    Interpretation,
    Labels,
    ModelName,
    Out,
    Query,
    ReplaceTable,
    Roles,
    Sheet,
    Source,
    Tables,
    Truth,
    WriteTable,
)
from bayeslink.databases.address import without_password
from bayeslink.spec.options import describe

if TYPE_CHECKING:
    from bayeslink.result import Result

log = logging.getLogger("bayeslink")
NOT_DESCRIBED = ("out", "files", "cores", "cluster", "write_table", "replace_table")


def resolve(
    out: Out,
    files: Files = None,
    config: ConfigFile = None,
    id: Id = None,
    truth: Truth = None,
    source: Source = None,
    columns: Columns = None,
    role: Roles = None,
    duplicate_free: Annotated[
        bool | None, Option("--duplicate-free", help="No source holds an entity twice.")
    ] = None,
    duplicate_free_source: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="This source holds no entity twice, as a master list. May be repeated."),
    ] = None,
    must_agree: Annotated[
        list[str] | None, Option(metavar="COL", help="No cluster holds two values of it. May be repeated.")
    ] = None,
    same_if: Annotated[
        list[str] | None, Option(metavar="COL", help="Records that share it are one entity. May be repeated.")
    ] = None,
    threshold: Annotated[float | None, Option(help="Above 0.5 favours precision, below it recall.")] = None,
    interpretation: Interpretation = None,
    model: ModelName = None,
    prior: Annotated[
        str | None, Option(help="learned_sizes, gen_coupon, pitman_yor, ewens or coupon.")
    ] = None,
    distortion: Distortion = None,
    as_published: Annotated[
        bool | None, Option("--as-published", help="Sample as the authors' software does.")
    ] = None,
    iterations: Annotated[
        int | None, Option(help="With the burn-in. Default: until the chains agree.")
    ] = None,
    burn_in: Annotated[int | None, Option(help="Default: half of --iterations.")] = None,
    thin: Annotated[int | None, Option(help="Keep one iteration in this many.")] = None,
    chains: Annotated[int | None, Option(help="Default: 4.")] = None,
    seed: Annotated[int | None, Option(help="Default: 0.")] = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    table: Tables = None,
    query: Query = None,
    survivor: Annotated[
        list[str] | None,
        Option(
            metavar="COL=RULE", help="For entities.csv: commonest, longest, all, latest:COL or source:NAME."
        ),
    ] = None,
    format: Format = None,
    write_table: WriteTable = None,
    replace_table: ReplaceTable = False,
    cores: Cores = None,
    cluster: Cluster = None,
    labels: Labels = None,
    previous: Annotated[
        str | None, Option(metavar="DIR", help="An earlier result, whose cluster ids and labels carry over.")
    ] = None,
) -> None:
    """Cluster the records of one or more files. After Ctrl-C, the same command resumes."""
    description = describe(**{name: value for name, value in locals().items() if name not in NOT_DESCRIBED})
    from bayeslink.api import run

    inputs = files or description.paths
    fit_and_report(
        lambda: run(inputs, description, out, cores, cluster=cluster), inputs, out, write_table, replace_table
    )


def fit_and_report(
    fit: Callable[[], "Result"], inputs: list[str], out: Path, write_table: str | None, replace_table: bool
) -> None:
    from bayeslink.cli.progress_bar import progress_bar
    from bayeslink.databases.writing import Destination

    destination = Destination.among(write_table, inputs, replace_table) if write_table else None
    if destination:
        destination.check()
    try:
        with progress_bar():
            result = fit()
    except KeyboardInterrupt:
        log.warning("Interrupted. Run the same command again to resume from the checkpoint in %s.", out)
        raise typer.Exit(130) from None
    typer.echo(_closing_words(result, out))
    if destination:
        destination.write(result.clusters)
        typer.echo(f"Wrote the clusters to the table {destination.table}.")


def _command() -> str:
    return shlex.join(["bayeslink", *map(without_password, sys.argv[1:])])


def _closing_words(result: "Result", out: Path) -> str:
    from bayeslink.posterior.interpretations import choice_in_words
    from bayeslink.review.previous import changes_in_words

    summary, entities = result.summary, result.summary["entities"]
    lines = [
        f"{summary['records']:,} records in {summary['clusters']:,} clusters. "
        f"Entities: {entities['median']:,.0f} "
        f"(95% interval {entities['low']:,.0f} to {entities['high']:,.0f}, if the model is right)."
    ]
    if summary["converged"] and summary["settings"].get("attributes"):
        lines.append(
            f"The chains converged after {summary['iterations']:,} iterations (R-hat {summary['max_rhat']:.3f}). "
            "That shows that they ran long enough, not that the clusters are correct."
        )
    if result.changes is not None:
        lines.append(f"Changes to the clusters: {changes_in_words(result.changes)}.")
    if not summary["settled"]:
        lines += ["It is not settled what makes records duplicates here:", *choice_in_words(summary)]
        first = summary["interpretations"][0]["name"]
        lines.append(
            f"To settle it, put the right name at the end of:\n  {_command()} --interpretation {first}"
        )
    if summary["warnings"]:
        lines.append("The result is in doubt: see the warnings above.")
    if "point" in summary:
        lines.append(
            "Against the truth: precision {precision:.3f}, recall {recall:.3f}, F1 {f1:.3f}.".format(
                **summary["point"]
            )
        )
    return "\n".join([*lines, f"Open {out / 'report.html'}, or {out / 'review.html'} to answer questions"])
