"""From records to a stored posterior, for any model. The command, the function and the workflow all come here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from bayeslink.anchored.sampler import AnchoredSampler
from bayeslink.chains.chain import Chain, Sampler
from bayeslink.chains.run import Progress, Run, make_schedule
from bayeslink.chains.store import Posterior
from bayeslink.data.encoding import Records
from bayeslink.digests import code_digest, digest
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import NeighbourTable
from bayeslink.errors import InputError
from bayeslink.graphical.sampler import GraphicalSampler
from bayeslink.sadinle.comparisons import Comparisons, compare
from bayeslink.sadinle.sampler import SadinleSampler
from bayeslink.spec import Description

# The paper's models and Sadinle's take smaller, cheaper steps than the default one.
PAPERS_STRIDE = 10

Measured = list[NeighbourTable] | Comparisons


@dataclass(frozen=True)
class NothingToLink:
    """The posterior of fewer than two records."""

    records: int

    def start(self, rng: Generator, number: int) -> Chain:
        return Chain(rng, {"labels": np.arange(self.records)}, advance=lambda iterations: None, observe=dict)


def check_memory(records: Records, description: Description) -> None:
    """Refuse before any long step. The figures are rounded up from the benchmarks."""
    n, width = records.codes.shape
    needed = n * (400 + 60 * width + description.sampling.chains * (250 + 80 * width)) / 2**30
    if needed > description.limits.memory_gb:
        raise InputError(
            f"{n:,} records, {width} columns and {description.sampling.chains} chains need about {needed:.2g} GB, and "
            f"the limit is {description.limits.memory_gb:g}. Raise limits.memory_gb, or use fewer chains or columns."
        )


def measure(records: Records, description: Description, threads: int = 1) -> Measured:
    """The distances that the description's model needs. Fits of the same data set can share them."""
    check_memory(records, description)
    if description.model.name == "sadinle" and len(records) > 1:
        return compare(records, description.sadinle, description.limits, threads)
    return neighbour_tables(records.attributes, records.domains, description.limits, threads)


def in_sampling_order(records: Records, description: Description) -> tuple[Records, np.ndarray]:
    """The records sorted so that likely duplicates lie together in memory, and where each came from.

    Sadinle's comparisons are by position, and the authors' software visits records in the file's order.
    """
    order = np.arange(len(records))
    if len(records) > 1 and description.model.name != "sadinle" and not description.model.as_published:
        order = np.lexsort(records.codes.T[np.argsort(list(map(len, records.domains)), kind="stable")])
    return replace(records, codes=records.codes[order], sources=records.sources[order]), order


def make_sampler(records: Records, measured: Measured, description: Description, threads: int = 1) -> Sampler:
    model = description.model.completed()
    if len(records) < 2:
        return NothingToLink(len(records))
    if isinstance(measured, Comparisons):
        return SadinleSampler(len(records), measured, description.sadinle.truncation)
    sampler: Callable[..., Sampler] = AnchoredSampler if model.distortion == "anchored" else GraphicalSampler
    return sampler(records, measured, model, threads)


def fit(
    records: Records,
    rows: np.ndarray,
    total_rows: int,
    measured: Measured,
    description: Description,
    folder: Path,
    checkpoints: Path,
    threads: int = 1,
    progress: Progress | None = None,
) -> Posterior:
    """Sample, resuming from any checkpoint of this same fit under `checkpoints`, and store in `folder`.

    The checkpoints stay, for the caller to remove once its own results are safe.
    """
    records, order = in_sampling_order(records, description)
    stride = 1 if description.model.completed().distortion == "anchored" else PAPERS_STRIDE
    schedule = make_schedule(description.sampling, len(records), stride)
    key = digest(
        code_digest(__name__),
        repr(
            (
                records.attributes,
                records.domains,
                records.duplicate_free,
                description.model,
                description.sadinle,
            )
        ),
        repr((description.sampling.seed, schedule.skip, schedule.thin)),
        records.codes,
        records.sources,
    )
    run = Run(records, description.sampling, schedule, checkpoints / key, threads, progress)
    return run.sample(make_sampler(records, measured, description, threads), folder, rows[order], total_rows)
