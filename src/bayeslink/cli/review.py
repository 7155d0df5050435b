"""`bayeslink review`."""

import html
import secrets
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from filelock import FileLock, Timeout
from typer import Option

from bayeslink.cli import parameters as shared
from bayeslink.errors import InputError
from bayeslink.spec.options import available_cores, describe

LOCK = ".review-lock"


def review(
    folder: shared.Folder,
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="Default: any free one.")] = 0,
    browser: Annotated[bool, Option(help="Whether to open the page.")] = True,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Needed only if it names a distance function of yours.")
    ] = None,
    cores: shared.Cores = None,
) -> None:
    """Answer questions and edit clusters on a page that learns as you go. Ctrl-C ends it, and loses nothing."""
    from bayeslink.chains.store import Posterior
    from bayeslink.cli.progress_bar import progress_bar
    from bayeslink.live.review import Review
    from bayeslink.live.server import LOOPBACK, listen, serve

    describe(config)
    Posterior.open(folder / "posterior")  # Before anything is put in the folder.
    try:
        lock = FileLock(folder / LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder} is being reviewed already. Use that page, or stop that command."
        ) from None
    with lock, listen(port) as listener, tempfile.TemporaryDirectory() as private:
        with progress_bar():
            begun = Review(folder, cores or available_cores())
        token = secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token={token}"
        typer.echo(
            f"Review at {address}\nEach answer goes to {begun.journal.path} at once. Ctrl-C ends the review."
        )
        if browser:
            # Other users can read a command's arguments, so the token reaches the browser through a file.
            page = Path(private, "open.html")
            page.write_text(f'<meta http-equiv="refresh" content="0; url={html.escape(address)}">')
            threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
        with suppress(KeyboardInterrupt):
            serve(begun, listener, token)
    (folder / LOCK).unlink(missing_ok=True)
    if begun.journal.steps:
        typer.echo(
            "The result does not hold your last answers yet. To go on, or to update it, run this again."
        )
