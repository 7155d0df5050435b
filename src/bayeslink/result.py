"""What `resolve` returns, and the folder that holds it. docs/results.md gives the format."""

import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayeslink.chains.store import Posterior
from bayeslink.errors import InputError
from bayeslink.files import read_json, write_json, write_text
from bayeslink.frames import read_exact, write_csv, write_exact
from bayeslink.progress import tracked

if TYPE_CHECKING:
    import xarray

TABLES = ("clusters", "pairs", "entities")
# In the order in which they are put in place: the summary comes last, and vouches for the others.
OUTPUTS = (*(f"{name}.csv" for name in TABLES), "report.html", "posterior", "summary.json")


class Result:
    """`clusters`, `pairs` and `entities` are data frames and `summary` a dictionary, as in the saved files."""

    def __init__(
        self,
        clusters: pd.DataFrame,
        pairs: pd.DataFrame,
        entities: pd.DataFrame,
        summary: dict[str, Any],
        posterior: Posterior,
        inputs: Sequence[Path] = (),
    ) -> None:
        self.clusters, self.pairs, self.entities, self.summary = clusters, pairs, entities, summary
        self._posterior, self._inputs = posterior, inputs

    def __repr__(self) -> str:
        return f"<bayeslink.Result: {len(self.clusters):,} records in {len(self.entities):,} clusters>"

    @property
    def traces(self) -> "xarray.Dataset":
        """The sampled parameters, by chain and draw."""
        return self._posterior.traces

    def partitions(self) -> Iterator[np.ndarray]:
        """Each posterior sample as one label for each row of `clusters`: equal labels are one entity."""
        return self._posterior.partitions()

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Write the result folder. An earlier result there is replaced only once all of this one is written."""
        from bayeslink.report.fit import fit_report

        folder = Path(dir)
        check_destination(folder, self._inputs)
        staging = folder / f".partial-{os.getpid()}"
        try:
            self._posterior.copy_to(staging / "posterior")
            for name in tracked("Writing", TABLES):
                write_csv(getattr(self, name), staging / f"{name}.csv")
                write_exact(getattr(self, name), staging / "posterior" / f"{name}.parquet")
            write_text(staging / "report.html", fit_report(self.clusters, self.summary, self.traces))
            write_json(staging / "summary.json", self.summary)
            (folder / "summary.json").unlink(missing_ok=True)
            for file in [
                *(staging / "posterior").iterdir(),
                *(staging / name for name in OUTPUTS if name != "posterior"),
            ]:
                target = folder / file.relative_to(staging)
                target.parent.mkdir(exist_ok=True)
                file.replace(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def load(dir: str | os.PathLike[str]) -> Result:
    """Read a saved result again."""
    folder = Path(dir).resolve()
    posterior = Posterior.open(folder / "posterior").in_memory()
    try:
        clusters, pairs, entities = (read_exact(posterior.folder / f"{name}.parquet") for name in TABLES)
        return Result(clusters, pairs, entities, read_json(folder / "summary.json"), posterior)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{dir}: the result is incomplete or damaged ({error}). Restore it, or resolve again."
        ) from None


def check_destination(folder: Path, inputs: Sequence[Path]) -> None:
    targets = [(folder / name).resolve() for name in (*OUTPUTS, ".checkpoint")]
    for path in inputs:
        if any(
            path.is_relative_to(t) or (t.exists() and path.exists() and t.samefile(path)) for t in targets
        ):
            raise InputError(f"{path}: the results would overwrite this input. Choose another --out folder.")
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            f"{existing}: this is not a folder that can be written to. Choose another --out folder."
        )
