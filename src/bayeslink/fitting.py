"""From records to a stored posterior, for any model. The command, the function and the workflow all come here."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain, Sampler
from bayeslink.chains.run import Run, make_schedule
from bayeslink.chains.store import Posterior
from bayeslink.columns.encoding import Records
from bayeslink.errors import InputError
from bayeslink.models import method_module, method_of
from bayeslink.runtime.digests import code_digest, digest
from bayeslink.spec import Description


@dataclass(frozen=True)
class NothingToLink:
    """The posterior of fewer than two records."""

    records: int
    notes: tuple[str, ...] = ()
    visits: int = 0

    def start(self, rng: Generator, number: int) -> Chain:
        return Chain(rng, {"labels": np.arange(self.records)}, advance=lambda iterations: None, observe=dict)


def check_memory(records: Records, description: Description) -> None:
    """Refuse before any long step."""
    (n, width), chains = records.codes.shape, description.sampling.chains
    needed = n * method_of(description).record_bytes(width, chains) / 2**30
    if needed > description.limits.memory_gb:
        raise InputError(
            f"{n:,} records, {width} columns and {description.sampling.chains} chains need about {needed:.2g} GB, and "
            f"the limit is {description.limits.memory_gb:g}. Raise limits.memory_gb, or use fewer chains or columns."
        )


def measure(records: Records, description: Description, threads: int = 1) -> Any:
    """The distances that the description's model needs. Fits of the same data set can share them."""
    check_memory(records, description)
    return method_of(description).measure(records, description, threads)


def in_sampling_order(records: Records, description: Description) -> tuple[Records, np.ndarray]:
    """The records sorted so that likely duplicates lie together in memory, and where each came from."""
    order = np.arange(len(records))
    if len(records) > 1 and method_of(description).may_reorder(description):
        order = np.lexsort(records.codes.T[np.argsort(list(map(len, records.domains)), kind="stable")])
    guidance = records.guidance.among(order)
    return replace(
        records, codes=records.codes[order], sources=records.sources[order], guidance=guidance
    ), order


def make_sampler(
    records: Records, description: Description, threads: int = 1, measured: Any = None
) -> Sampler:
    if len(records) < 2:
        return NothingToLink(len(records))
    check_memory(records, description)
    measured = measure(records, description, threads) if measured is None else measured
    return method_of(description).sampler(records, measured, description, threads)


def fit_code(family: str) -> str:
    """A digest of the code that turns records and distances into samples. No other model's code is in it."""
    return code_digest(__name__, method_module(family), within=("models", "chains", "columns.encoding"))


def fit_key(records: Records, description: Description, distances: str) -> str:
    """Two fits with the same key take the same steps. `distances` is a digest of them, or of their code."""
    settings = [*records.attributes.values(), description.model]
    settings += [description.sadinle] * (description.model.family == "sadinle")
    return digest(
        fit_code(description.model.family),
        distances,
        *(part.model_dump_json(exclude_none=True) for part in settings),
        repr((list(records.attributes), records.duplicate_free, description.sampling.seed)),
        records.first_value,
        records.value_hashes,
        records.codes,
        records.sources,
        *records.guidance.arrays(),
    )


def _make_run(records: Records, description: Description, checkpoints: Path, threads: int) -> Run:
    schedule = make_schedule(description.sampling, method_of(description).stride, len(records))
    distances = code_digest(method_module(description.model.family))
    key = digest(fit_key(records, description, distances), repr((schedule.skip, schedule.thin)))
    return Run(records, description.sampling, schedule, checkpoints / key, threads)


def fit(
    records: Records,
    rows: np.ndarray,
    total_rows: int,
    description: Description,
    folder: Path,
    checkpoints: Path,
    threads: int = 1,
    measured: Any = None,
) -> Posterior:
    """Sample, resuming from any checkpoint of this same fit under `checkpoints`, and store in `folder`.

    The checkpoints stay, for the caller to remove once its own results are safe. `measured` spares
    a call of `measure`.
    """
    records, order = in_sampling_order(records, description)
    run = _make_run(records, description, checkpoints, threads)
    sampler, fitted = make_sampler(records, description, threads, measured), method_of(description).fitted
    kept, answers = {}, records.guidance.answers
    if fitted and len(records) > 1:
        kept = fitted(sampler) | {
            "rows": rows[order],
            "answered": rows[order][answers.pairs],
            "same": answers.same,
            "answer_kind": answers.kind,
            "known_entities": answers.renumbered(rows[order]).entities,
        }
    return run.sample(sampler, folder, rows[order], total_rows, kept)


def run_ahead(
    records: Records, description: Description, checkpoints: Path, threads: int, chain: int
) -> None:
    """Run one chain on its own, and leave it in the checkpoints for `fit` to find."""
    records, _ = in_sampling_order(records, description)
    run = _make_run(records, description, checkpoints, threads)
    run.sample_alone(make_sampler(records, description, threads), chain)
