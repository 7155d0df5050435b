"""`bayeslink resolve`."""

import logging
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from bayeslink.cli import parameters as shared
from bayeslink.spec.functions import imported
from bayeslink.spec.options import describe

if TYPE_CHECKING:
    from bayeslink.posterior.linkage import Linkage
    from bayeslink.resolving import Request

log = logging.getLogger("bayeslink")
# Options that say where the work is done and where it goes, and are no part of the description.
PLACES = ("out", "files", "cores", "cluster", "on_worker", "write_table", "replace_table")
NOT_DESCRIBED = (*PLACES, "answerer", "answers")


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
    write_table: shared.WriteTables = None,
    replace_table: shared.ReplaceTable = False,
    cores: shared.Cores = None,
    cluster: shared.Cluster = None,
    on_worker: shared.OnWorker = False,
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
    options = locals().copy()
    description = describe(**{name: value for name, value in options.items() if name not in NOT_DESCRIBED})
    if on_worker:
        return on_a_worker(resolve, options, description.functions + ([answerer] if answerer else []))
    from bayeslink.answers.answerer import Answerer
    from bayeslink.resolving import Request

    asked = Answerer.of(answerer and imported(answerer), answers)
    request = Request(
        description, files or description.paths, out=out, cores=cores, cluster=cluster, answerer=asked
    )
    fit_and_report(request, out, write_table, replace_table)


def fit_and_report(request: "Request", out: Path, write_table: list[str] | None, replace_table: bool) -> None:
    from bayeslink.cli.progress_bar import progress_bar
    from bayeslink.resolving import run

    destinations = None
    if write_table:
        from bayeslink.cli.destinations import Destinations  # SQLAlchemy is slow to import.

        destinations = Destinations(write_table, request.inputs, replace_table)
    with _resumable(out), progress_bar():
        linkage = run(request, destinations.check if destinations else None)
    typer.echo(_closing_words(linkage, out))
    if destinations:
        destinations.write(linkage)


def on_a_worker(command: Callable[..., None], options: dict[str, Any], functions: list[str]) -> None:
    from bayeslink.cli.on_worker import hand_over

    with _resumable(options["out"]):
        hand_over(command, options, functions)


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        log.warning("Interrupted. Run the same command again to resume from the checkpoint in %s.", out)
        raise typer.Exit(130) from None


def _closing_words(result: "Linkage", out: Path) -> str:
    from bayeslink.linking.previous import changes_in_words
    from bayeslink.linking.tables import has_tables
    from bayeslink.posterior.interpretations import choice_in_words
    from bayeslink.report.verdict import matched_by_source, verdict_on

    summary, verdict = result.summary, verdict_on(result)
    lines = [verdict.headline, verdict.doubt]
    for name, records, matched, _ in matched_by_source(result).itertuples() if has_tables(result) else ():
        lines.append(f"  {name!r}: {matched:,} of {records:,} records are matched in another source.")
    if result.changes is not None:
        lines.append(f"Changes to the clusters: {changes_in_words(result.changes)}.")
    if again := summary["labels"].get("look_wrong", 0) + summary["labels"].get("set_aside", 0):
        lines.append(
            f"{again:,} labels look wrong or contradict each other. They are the first questions in review.csv."
        )
    if not summary["settled"]:
        lines += ["It is not settled what makes records duplicates here:", *choice_in_words(summary)]
    if "point" in summary:
        lines.append(
            "Against the truth: precision {precision:.3f}, recall {recall:.3f}, F1 {f1:.3f}.".format(
                **summary["point"]
            )
        )
    lines += [verdict.trust, f"The findings are in {out / 'report.html'}.", f"Next: {verdict.step}"]
    if verdict.command:
        lines.append(f"  {shlex.join(['bayeslink', verdict.command, str(out)])}")
    return "\n".join(lines)
