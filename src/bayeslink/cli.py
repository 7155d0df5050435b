"""The `bayeslink` command. Exit status: 0 on success, 2 for a fault in the input, 130 if interrupted."""

import gc
import logging
import signal
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from bayeslink.errors import InputError
from bayeslink.options import describe

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
log = logging.getLogger("bayeslink")
# New objects between two runs of Python's collector. At its usual 700, it takes a second of each run.
RARELY = 200_000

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
Encoding = Annotated[str | None, Option(help="Of text files, such as cp1250. Default: detected.")]
Sheet = Annotated[str | None, Option(help="Of workbooks. Default: the fullest.")]
DateOrder = Annotated[str | None, Option(help="day_first or month_first, for dates like 01/02/1980.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A result folder.")]
ModelName = Annotated[str | None, Option(help="graphical (default), blink or sadinle.")]
Distortion = Annotated[str | None, Option(help="anchored (default), exclusive (the paper's) or blink.")]


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"bayeslink {version('bayeslink')}")
        raise typer.Exit


@app.callback()
def _main(
    show: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Bayesian entity resolution: find duplicate records, with probabilities."""


@app.command()
def resolve(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    files: Files = None,
    config: ConfigFile = None,
    id: Id = None,
    truth: Truth = None,
    source: Source = None,
    columns: Columns = None,
    duplicate_free: Annotated[
        bool | None, Option("--duplicate-free", help="No source holds an entity twice.")
    ] = None,
    threshold: Annotated[float | None, Option(help="Above 0.5 favours precision, below it recall.")] = None,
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
    cores: Annotated[int | None, Option(help="Default: all. The result does not depend on it.")] = None,
    labels: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Answers about pairs, as in review.csv. May be repeated."),
    ] = None,
    previous: Annotated[
        str | None, Option(metavar="DIR", help="An earlier result, whose cluster ids and labels carry over.")
    ] = None,
) -> None:
    """Cluster the records of one or more files. After Ctrl-C, the same command resumes."""
    description = describe(
        **{name: value for name, value in locals().items() if name not in ("out", "files", "cores")}
    )
    from bayeslink.api import run
    from bayeslink.progress_bar import progress_bar

    try:
        with progress_bar():
            summary = run(files or [], description, out, cores).summary
    except KeyboardInterrupt:
        log.warning("Interrupted. Run the same command again to resume from the checkpoint in %s.", out)
        raise typer.Exit(130) from None
    typer.echo(_closing_words(summary, out))


@app.command()
def init(
    files: Files = None,
    config: ConfigFile = None,
    id: Id = None,
    truth: Truth = None,
    source: Source = None,
    columns: Columns = None,
    model: ModelName = None,
    distortion: Distortion = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
) -> None:
    """Print the description that `resolve` would choose, to edit and pass back with --config."""
    description = describe(**{name: value for name, value in locals().items() if name != "files"})
    from bayeslink.choices import choices_as_config
    from bayeslink.data.prepare import prepare
    from bayeslink.data.table import load_table

    notes: list[str] = []
    prepared = prepare(load_table(files or description.paths, description, notes), description, notes)
    typer.echo(choices_as_config(prepared, description, notes).encode(), nl=False)


@app.command(context_settings={"ignore_unknown_options": True})  # An id may start with a dash.
def explain(folder: Folder, record_a: str, record_b: str) -> None:
    """Show how much each column speaks for or against a link between two records, named as in pairs.csv."""
    from bayeslink.result import load
    from bayeslink.review.explanation import as_words

    typer.echo(as_words(load(folder).explain(record_a, record_b)))


@app.command()
def audit(
    folder: Folder,
    pairs: Annotated[int | None, Option(metavar="N", help="Draw this many random questions.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Where to write them.")] = None,
    answers: Annotated[Path | None, Option(metavar="FILE", help="Those questions, answered.")] = None,
    seed: Annotated[int | None, Option(help="Default: 0.")] = None,
) -> None:
    """Measure a result's accuracy: first with --pairs and --out, then with --answers."""
    from bayeslink.audit_command import draw_questions, score_answers

    if answers and pairs is None and not out:
        typer.echo(score_answers(folder, answers, seed))
    elif pairs is not None and out and not answers:
        typer.echo(draw_questions(folder, pairs, out, seed or 0))
    else:
        raise InputError(
            "Give either --pairs and --out, to draw questions, or --answers, once they are answered."
        )


@app.command()
def simulate(
    records: Annotated[int, Option(help="The expected number of records.")],
    out: Annotated[Path, Option(metavar="FILE", help="A CSV file (or .csv.gz), with the truth in `uid`.")],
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
    from bayeslink.frames import write_csv
    from bayeslink.simulate import households
    from bayeslink.simulate.settings import Simulation
    from bayeslink.spec import read_yaml, validate

    settings = validate(Simulation, (read_yaml(config) if config else {}) | options, "simulate")
    if out.is_dir():
        raise InputError(f"{out}: this is a folder. Give --out the name of a file.")
    frame = households.simulate(settings)
    write_csv(frame, out)
    typer.echo(f"Wrote {len(frame):,} records of {frame.uid.nunique():,} people to {out}.")


def _closing_words(summary: dict[str, Any], out: Path) -> str:
    entities = summary["entities"]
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
    if "changes" in summary:
        changes = ", ".join(f"{count:,} {change}" for change, count in summary["changes"].items())
        lines.append(f"Changes to the clusters: {changes or 'none'}.")
    if summary["warnings"]:
        lines.append("The result is in doubt: see the warnings above.")
    if "point" in summary:
        lines.append(
            "Against the truth: precision {precision:.3f}, recall {recall:.3f}, F1 {f1:.3f}.".format(
                **summary["point"]
            )
        )
    return "\n".join([*lines, f"Open {out / 'report.html'}, or {out / 'review.html'} to answer questions"])


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr)  # Looked up each time, since a progress bar redirects it.


def main() -> None:
    log.addHandler(_Handler())
    log.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A scheduler's stop keeps a checkpoint too.
    gc.set_threshold(RARELY)
    try:
        app(prog_name="bayeslink")
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(2)
    except OSError as error:
        log.error(
            "Error: %s. Finished work is kept; once that is put right, run the same command again.", error
        )
        sys.exit(1)
    finally:
        gc.freeze()  # Spares the collections at exit.
