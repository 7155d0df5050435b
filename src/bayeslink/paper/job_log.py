"""The log of one job of the workflow."""

import atexit
import gc
import logging
import sys


def log_to(path: str) -> None:
    """Send messages, warnings and the traceback of a failure to `path`."""
    logging.basicConfig(filename=path, filemode="w", encoding="utf-8", format="%(asctime)s %(message)s")
    logging.getLogger("bayeslink").setLevel(logging.INFO)
    logging.captureWarnings(True)
    sys.excepthook = lambda *failure: logging.error("%s", failure[1], exc_info=failure)
    atexit.register(gc.freeze)  # Spares the collections at exit, a tenth of a short job.
