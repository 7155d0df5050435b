"""One fit of the grid, which is sampled again only if its records, distances, settings or model have changed.

Snakemake reruns every job below one that reruns, even if that one writes the same files again. So a finished fit is
also kept, as hard links, under a key of all that it depends on. It stays when the settings change, so a slip in the
config costs no finished work.
"""

import logging
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path

import numpy as np

from bayeslink.chains.store import Posterior
from bayeslink.columns.encoding import Records
from bayeslink.fitting import fit, fit_code, fit_key
from bayeslink.models import method_of
from bayeslink.runtime.digests import PACKAGE, digest
from bayeslink.runtime.files import write_json
from bayeslink.spec import Description

log = logging.getLogger("bayeslink")
LIBRARIES = ("numpy", "numba")  # Those that the samples depend on.


def fit_once(
    records_file: Path,
    distances_file: Path,
    description: Description,
    folder: Path,
    checkpoints: Path,
    threads: int,
) -> None:
    records = Records.load(records_file)
    with np.load(distances_file) as stored:
        distances = digest(*(stored[name] for name in stored))
    sampling = description.sampling.model_dump_json(exclude_none=True, exclude={"checkpoint_seconds"})
    finished = checkpoints / f"finished-{digest(fit_key(records, description, distances), sampling)}"
    if finished.exists():
        log.info("Nothing that this fit depends on has changed, so its samples are kept.")
    else:
        provenance = _provenance(description)
        measured, written = method_of(description).load(distances_file), checkpoints / "written"
        n = len(records)
        fit(records, np.arange(n), n, description, written, checkpoints, threads, measured)
        write_json(written / "provenance.json", provenance)
        written.rename(finished)
    for other in set(checkpoints.iterdir()) - set(checkpoints.glob("finished-*")):
        shutil.rmtree(other)
    shutil.copytree(finished, folder, copy_function=_link, dirs_exist_ok=True)


def fit_default(description: Description, folder: Path, checkpoints: Path, threads: int) -> None:
    """The default model goes the whole way of `bayeslink resolve`, and only its samples are kept."""
    from bayeslink.api import resolve

    provenance = _provenance(description)
    resolve(config=description.model_dump(exclude_unset=True), out=checkpoints, cores=threads)
    Posterior.open(checkpoints / "posterior").copy_to(folder)
    write_json(folder / "provenance.json", provenance)
    shutil.rmtree(checkpoints)


def _provenance(description: Description) -> dict[str, str]:
    return {
        "commit": _commit(),
        "code": fit_code(description.model.family),
        "libraries": ", ".join(f"{name} {version(name)}" for name in LIBRARIES),
    }


def _link(source: str, target: str) -> None:
    Path(target).unlink(missing_ok=True)
    try:
        Path(target).hardlink_to(source)
    except OSError:  # Not every file system has hard links.
        shutil.copy(source, target)


def _commit() -> str:
    """The checkout's commit, marked if it has been edited."""
    command = ["git", "describe", "--always", "--dirty=-edited", "--exclude=*"]
    try:
        return (
            subprocess.run(command, cwd=PACKAGE, capture_output=True, text=True).stdout.strip() or "unknown"
        )
    except OSError:
        return "unknown"
