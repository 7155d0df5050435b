"""Where compiled kernels are kept, and for how long."""

import atexit
import functools
import os
import re
import shutil
import stat
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import llvmlite
import numba
from platformdirs import user_cache_path

from bayeslink.runtime.digests import digest

# A kernel keeps this many versions, each for this long after its last use.
VERSIONS, SECONDS = 4, 30 * 24 * 3600


def cache_folder(kernel: str, code: str) -> Path:
    """`code` is a digest of the kernel's source. Each version of the compiler has folders of its own."""
    compiler = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
    name = f"{kernel}-{digest(code, *compiler)}"
    root = (
        os.environ.get("BAYESLINK_CACHE") or os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("bayeslink")
    )
    try:
        return _ready(Path(root) / name)
    except OSError:  # A read-only home must not cost the run.
        return _ready(_spare_root() / name)


@functools.cache
def _spare_root() -> Path:
    """Among the temporary files. The cache holds pickles, so no other user may be able to write there."""
    with suppress(OSError, AttributeError):  # Windows has no user ids.
        root = Path(tempfile.gettempdir(), f"bayeslink-cache-{os.getuid()}")
        root.mkdir(mode=0o700, exist_ok=True)
        if (found := root.lstat()).st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
            return root
    root = Path(tempfile.mkdtemp(prefix="bayeslink-cache-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def _ready(folder: Path) -> Path:
    new, kernel = not folder.exists(), folder.name.rpartition("-")[0]
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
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
