"""Where compiled kernels are kept, and for how long."""

import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

# A kernel keeps this many versions, each for this long after its last use.
VERSIONS, SECONDS = 4, 30 * 24 * 3600


def cache_folder(kernel: str, digest: str) -> Path:
    root = (
        os.environ.get("BAYESLINK_CACHE") or os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("bayeslink")
    )
    folder = Path(root) / f"{kernel}-{digest}"
    try:
        new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:  # A read-only home costs compilation, not the run.
        return Path(tempfile.mkdtemp(prefix="bayeslink-"))
    with suppress(OSError):  # Another process may be pruning too.
        os.utime(folder)
        if new:
            _prune(folder.parent, kernel)
    return folder


def _prune(root: Path, kernel: str) -> None:
    """The root may be shared, so only folders that are named and filled as ours are go."""
    ours = [path for path in root.iterdir() if re.fullmatch(r"[\w.]+-[0-9a-f]{16}", path.name)]
    ours.sort(key=lambda path: -path.stat().st_mtime)
    superseded = [path for path in ours if path.name.startswith(f"{kernel}-")][VERSIONS:]
    for path in ours:
        old = path in superseded or time.time() - path.stat().st_mtime > SECONDS
        if old and any(path.rglob("*.nbi")):
            shutil.rmtree(path, ignore_errors=True)
