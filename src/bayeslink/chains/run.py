"""Running several chains in threads, for a set length or until they agree."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from bayeslink.chains.chain import Sampler
from bayeslink.chains.diagnostics import ENOUGH_SAMPLES, diagnose
from bayeslink.chains.store import Posterior, write_fit, write_posterior
from bayeslink.chains.worker import Worker
from bayeslink.columns.encoding import Records
from bayeslink.errors import InputError
from bayeslink.runtime.progress import reporter, tracked
from bayeslink.spec import Sampling

MOST_DRAWS = 1000  # by chain, unless `thin` asks for more
# The draws before the chains are first compared. In a long file they may end after half, but not give up.
FIRST_CHECK, LONG_FILE = 200, 200_000
# Work is draws × (records visited + PAIR_WORK × linked pairs): unlike time, it does not depend on the machine. By
# default chains give up at LONGEST draws, or once enough samples would, at their rate so far, take more than WORK.
WORK, PAIR_WORK, LONGEST = 1e8, 1.5, 8000
# A long file may take this much for each record instead, which is a few times what its set-up took.
RECORD_WORK = 400
# Chains that are still burning in show no rate yet, so they count as having this many samples.
FEWEST_SAMPLES = 8
# While it takes so little work, chains that agree go on to this many effective samples, for steadier probabilities.
LITTLE_WORK, AMPLE_SAMPLES = 2e6, 400


@dataclass(frozen=True)
class Schedule:
    """Chains stop at the first of `checks` at which they agree. Draws before `skip` are not even stored."""

    checks: list[int]
    patience: float  # by which the limit on work is multiplied
    burn_in: int | None  # None: half of the draws at the first check, and at least a quarter
    skip: int
    thin: int

    def is_hopeless(self, work: float, samples: float, records: int) -> bool:
        """Whether chains that make `samples` effective ones with `work` would pass the limit before they had enough."""
        counted = min(np.fmax(samples, FEWEST_SAMPLES), ENOUGH_SAMPLES)
        return work * ENOUGH_SAMPLES / counted > self.patience * max(WORK, RECORD_WORK * records)


def make_schedule(sampling: Sampling, stride: int, records: int = 0) -> Schedule:
    """`stride` is the number of iterations that the model needs to make about one step of progress."""
    if sampling.iterations is not None:
        burn_in = sampling.iterations // 2 if sampling.burn_in is None else sampling.burn_in
        thin = sampling.thin or -(-(sampling.iterations - burn_in) // MOST_DRAWS)
        return Schedule([sampling.iterations], np.inf, burn_in, burn_in, thin)
    thin, skip = sampling.thin or stride, sampling.burn_in or 0
    limit = sampling.max_iterations or skip + stride * LONGEST
    if limit < skip + 2 * thin:
        raise InputError(
            f"The limit of {limit} iterations leaves no samples. Lower burn_in or thin, or raise max_iterations."
        )
    checks = [skip + FIRST_CHECK * thin]
    if records >= LONG_FILE:
        checks.insert(0, skip + FIRST_CHECK // 2 * thin)
    while checks[-1] < limit:
        checks.append(skip + (checks[-1] - skip) * 3 // 2)
    patience = np.inf if sampling.max_iterations else stride
    return Schedule([*(own for own in checks if own < limit), limit], patience, sampling.burn_in, skip, thin)


@dataclass(frozen=True)
class Run:
    """One fit. `checkpoints` must be particular to its data, settings and seed."""

    records: Records
    sampling: Sampling
    schedule: Schedule
    checkpoints: Path
    threads: int = 1

    def sample(
        self, sampler: Sampler, folder: Path, rows: np.ndarray, total_rows: int, fit: dict[str, np.ndarray]
    ) -> Posterior:
        """Write the posterior and `fit` to `folder`. The records are `rows` of a table whose other rows stand alone."""
        with self._workers(sampler, range(self.sampling.chains)) as workers:
            iterations = self._run_until_agreed(workers, sampler.visits)
            write_fit(folder, fit)
            return self._write(workers, iterations, folder, rows, total_rows, list(sampler.notes))

    def sample_alone(self, sampler: Sampler, chain: int) -> None:
        """Checkpoint one chain as far as it would go alone. `sample` then uses as much of it as it would have run."""
        with self._workers(sampler, [chain]) as workers:
            self._run_until_agreed(workers, sampler.visits)

    @contextmanager
    def _workers(self, sampler: Sampler, numbers: Sequence[int]) -> Iterator[list[Worker]]:
        self.checkpoints.mkdir(parents=True, exist_ok=True)
        with ExitStack() as locks:
            try:
                for number in numbers:
                    locks.enter_context(FileLock(self.checkpoints / f"lock-{number}", timeout=0))
            except Timeout:
                raise InputError(
                    f"{self.checkpoints}: the same fit is already running. Wait for it, or stop it."
                ) from None
            skip, thin = self.schedule.skip, self.schedule.thin
            start = partial(Worker, sampler, self.sampling, folder=self.checkpoints, skip=skip, thin=thin)
            with ThreadPoolExecutor(self.threads) as pool:
                workers = list(pool.map(start, numbers))
            yield workers

    def _run_until_agreed(self, workers: list[Worker], visits: int) -> int:
        checks = self.schedule.checks
        for iterations, following in pairwise(checks):
            self._advance(workers, iterations)
            traces = self._traces(workers, iterations)
            work = (following - self.schedule.skip) * (visits + PAIR_WORK * traces["linked_pairs"].mean())
            diagnosis = diagnose(traces)
            enough = diagnosis.min_ess >= AMPLE_SAMPLES or work > LITTLE_WORK
            early = iterations < self.schedule.skip + FIRST_CHECK * self.schedule.thin
            hopeless = not early and self.schedule.is_hopeless(work, diagnosis.min_ess, len(self.records))
            if (diagnosis.converged and enough) or hopeless:
                return iterations
        self._advance(workers, checks[-1])
        return checks[-1]

    def _advance(self, workers: list[Worker], target: int) -> None:
        stop, progress = threading.Event(), reporter("Sampling")

        def report() -> None:
            progress(sum(min(worker.iteration, target) for worker in workers), target * len(workers))

        with ThreadPoolExecutor(self.threads) as pool:
            try:
                running = [pool.submit(worker.run_to, target, stop, report) for worker in workers]
                wait(running, return_when=FIRST_EXCEPTION)
            finally:  # On Ctrl-C or an error, the others write their checkpoints and end.
                stop.set()
        for future in running:
            future.result()

    def _kept(self, iterations: int) -> range:
        """Which of the stored draws make up the posterior."""
        stored = (iterations - self.schedule.skip) // self.schedule.thin
        first = max(min(stored, FIRST_CHECK) // 2, stored // 4) if self.schedule.burn_in is None else 0
        return range(first, stored, 1 if self.sampling.thin else -(-(stored - first) // MOST_DRAWS))

    def _traces(self, workers: list[Worker], iterations: int) -> dict[str, np.ndarray]:
        traces, kept = [worker.segments.traces() for worker in workers], self._kept(iterations)
        return {name: np.stack([trace[name][kept] for trace in traces]) for name in traces[0]}

    def _write(
        self,
        workers: list[Worker],
        iterations: int,
        folder: Path,
        rows: np.ndarray,
        total_rows: int,
        notes: list[str],
    ) -> Posterior:
        kept, traces = self._kept(iterations), self._traces(workers, iterations)
        traces["entities"] += total_rows - len(rows)
        burn_in = self.schedule.skip + kept.start * self.schedule.thin
        seconds, steps = np.sum([worker.segments.timing(burn_in) for worker in workers], axis=0)

        partitions = (
            labels
            for worker in workers
            for labels in _by_row(
                islice(worker.segments.partitions(len(rows)), kept.start, kept.stop, kept.step),
                rows,
                total_rows,
            )
        )
        about = {
            "records": total_rows,
            "chains": len(workers),
            "draws": len(kept),
            "iterations": iterations,
            "burn_in": burn_in,
            "thin": self.schedule.thin * kept.step,
            "ms_per_iteration": float(1000 * seconds / steps),
            "notes": notes,
        }
        coordinates = {"attribute": list(self.records.attributes), "source": self.records.source_names}
        return write_posterior(
            folder, about, tracked("Storing", partitions, len(workers) * len(kept)), traces, coordinates
        )


def _by_row(partitions: Iterable[np.ndarray], rows: np.ndarray, total_rows: int) -> Iterator[np.ndarray]:
    """Partitions of `rows` as those of the whole table, in which a label is a cluster's first row."""
    labels, first_row, last = np.arange(total_rows), np.empty_like(rows), np.arange(len(rows))
    for fitted in partitions:
        moved, touched = np.flatnonzero(fitted != last), np.zeros(len(rows), bool)
        touched[fitted[moved]] = touched[last[moved]] = True
        members = np.flatnonzero(touched.take(fitted))  # Most clusters are as in the sample before.
        first_row[fitted[members]] = total_rows
        np.minimum.at(first_row, fitted[members], rows[members])
        labels[rows[members]], last = first_row[fitted[members]], fitted
        yield labels
