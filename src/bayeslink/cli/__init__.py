"""The `bayeslink` command. Each command imports its libraries when it runs, so that `--help` waits for none."""

import gc
import logging
import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer
from typer import Option

from bayeslink.cli import add, audit, explain, init, match, resolve, review, simulate
from bayeslink.errors import InputError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
log = logging.getLogger("bayeslink")
# New objects between two runs of Python's collector. At its usual 700, it takes a second of each run.
RARELY = 200_000


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"bayeslink {version('bayeslink')}")
        raise typer.Exit


@app.callback()
def _main(
    show: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Bayesian entity resolution: find duplicate records, with probabilities.

    The exit status is 0 on success, 2 for a fault in the input, 1 for one of the system such as a full disk, and 130
    if interrupted.

    `simulate`, `match` and `audit` write the format that --out names: .tsv, .json, .jsonl, .parquet, .xlsx or else
    CSV, gzipped if the name ends in .gz. JSON has every digit of a float, and bytes in hexadecimal.

    Compiled code is cached in the user's cache folder, or in BAYESLINK_CACHE, or if those cannot be written to, in a
    private temporary folder. It is safe to delete. A damaged entry is rebuilt, and one unused for 30 days is removed.
    """


app.command()(resolve.resolve)
app.command()(init.init)
app.command()(match.match)
app.command()(add.add)
# An id may start with a dash.
app.command(context_settings={"ignore_unknown_options": True})(explain.explain)
app.command()(review.review)
app.command()(audit.audit)
app.command()(simulate.simulate)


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
