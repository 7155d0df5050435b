"""`bayeslink resolve`."""

import logging
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from bayeslink.cli import parameters as shared
from bayeslink.errors import without_password
from bayeslink.spec.functions import imported
from bayeslink.spec.options import describe

if TYPE_CHECKING:
    from bayeslink.posterior.linkage import Linkage
    from bayeslink.resolving import Request

log = logging.getLogger("bayeslink")
NOT_DESCRIBED = ("out", "files", "cores", "cluster", "write_table", "replace_table", "answerer", "answers")


def resolve(
    out: shared.Out,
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
    threshold: Annotated[float | None, Option(help="Above 0.5 favours precision, below it recall.")] = None,
    interpretation: shared.Interpretation = None,
    model: shared.ModelName = None,
    prior: Annotated[
        str | None, Option(help="learned_sizes, gen_coupon, pitman_yor, ewens or coupon.")
    ] = None,
    distortion: shared.Distortion = None,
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
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    date_order: shared.DateOrder = None,
    table: shared.Tables = None,
    query: shared.Query = None,
    format: shared.Format = None,
    write_table: shared.WriteTable = None,
    replace_table: shared.ReplaceTable = False,
    cores: shared.Cores = None,
    cluster: shared.Cluster = None,
    labels: shared.Labels = None,
    previous: Annotated[
        str | None,
        Option(metavar="DIR", help="An earlier result, whose settings, cluster ids and labels carry over."),
    ] = None,
    answerer: Annotated[
        str | None, Option(metavar="MODULE:FUNCTION", help="A function of yours that answers questions.")
    ] = None,
    answers: Annotated[
        int | None, Option(metavar="N", help="How many it may be asked. Default: 100.")
    ] = None,
) -> None:
    """Cluster the records of one or more files. After Ctrl-C, the same command resumes."""
    description = describe(**{name: value for name, value in locals().items() if name not in NOT_DESCRIBED})
    from bayeslink.answers.answerer import Answerer
    from bayeslink.resolving import Request

    asked = Answerer.of(answerer and imported(answerer), answers)
    request = Request(
        description, files or description.paths, out=out, cores=cores, cluster=cluster, answerer=asked
    )
    fit_and_report(request, out, write_table, replace_table)


def fit_and_report(request: "Request", out: Path, write_table: str | None, replace_table: bool) -> None:
    from bayeslink.cli.progress_bar import progress_bar
    from bayeslink.resolving import run

    destination = None
    if write_table:
        from bayeslink.databases.writing import Destination

        destination = Destination.among(write_table, request.inputs, replace_table)
    try:
        with progress_bar():
            linkage = run(request, destination.check if destination else None)
    except KeyboardInterrupt:
        log.warning("Interrupted. Run the same command again to resume from the checkpoint in %s.", out)
        raise typer.Exit(130) from None
    typer.echo(_closing_words(linkage, out))
    if destination:
        destination.write(linkage.clusters, linkage.summary["origin"]["types"], linkage.table.tables_read)
        typer.echo(f"Wrote the clusters to the table {destination.table}.")


def _command() -> str:
    return shlex.join(["bayeslink", *map(without_password, sys.argv[1:])])


def _closing_words(result: "Linkage", out: Path) -> str:
    from bayeslink.linking.previous import changes_in_words
    from bayeslink.posterior.interpretations import choice_in_words

    summary, entities = result.summary, result.summary["entities"]
    lines = [
        f"{summary['records']:,} records in {summary['clusters']:,} clusters. "
        f"Entities: {entities['median']:,.0f} "
        f"(95% interval {entities['low']:,.0f} to {entities['high']:,.0f})."
    ]
    if summary["converged"] and summary["settings"].get("attributes"):
        lines.append(
            f"The chains converged after {summary['iterations']:,} iterations (R-hat {summary['max_rhat']:.3f}). "
            "That shows that they ran long enough, not that the clusters are correct."
        )
    if result.changes is not None:
        lines.append(f"Changes to the clusters: {changes_in_words(result.changes)}.")
    if again := summary["labels"].get("look_wrong", 0) + summary["labels"].get("set_aside", 0):
        lines.append(
            f"{again:,} labels look wrong or contradict each other. They are the first questions in review.csv."
        )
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
    return "\n".join(
        [
            *lines,
            f"Open {out / 'report.html'}, or records.html to search the clusters. To improve them by answering "
            f"questions, run\n  {shlex.join(['bayeslink', 'review', str(out)])}",
        ]
    )
