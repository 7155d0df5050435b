"""Advancing one chain, and checkpointing it as it goes."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from bayeslink.chains.chain import Sampler
from bayeslink.chains.segments import Changes, Segments
from bayeslink.spec import Sampling

# A call into a kernel cannot be interrupted, so it is kept about this short.
CALL_SECONDS = 0.2
# The clock may tick this seldom, as on Windows, so a call can have lasted this much longer than it shows.
TICK = 0.016
BUFFER_DRAWS, BUFFER_ENTRIES = 5_000, 4_000_000
# Chains whose calls are briefer than this take turns. Side by side they would lose more in handing over the GIL.
BRIEF = 0.001

_turn = threading.Lock()


class Worker:
    """Draws are kept at iterations `skip + thin`, `skip + 2 thin` and so on."""

    def __init__(
        self, sampler: Sampler, sampling: Sampling, number: int, folder: Path, skip: int, thin: int
    ) -> None:
        rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(sampling.seed, spawn_key=(number,))))
        self.chain, self.segments = sampler.start(rng, number), Segments(folder / f"chain-{number}")
        self.iteration = self.segments.restore(self.chain)
        self.skip, self.thin, self.interval = skip, thin, sampling.checkpoint_seconds
        self.longest_call, self.call_seconds = 1, 2 * BRIEF
        self.alone = np.arange(len(self.chain.state["labels"]), dtype=np.uint32)
        self._empty_buffers()

    def _empty_buffers(self) -> None:
        self.changes = Changes(len(self.chain.state["labels"]))
        self.traces: list[dict[str, np.ndarray]] = []
        self.steps: list[tuple[int, int, float]] = []
        self.saved_at = time.monotonic()

    def run_to(self, target: int, stop: threading.Event, report: Callable[[], None]) -> None:
        self.chain.advance(0)  # Compiles, so that the timings do not.
        self.saved_at = time.monotonic()
        while self.iteration < target and not stop.is_set():
            with _turn if self.call_seconds < BRIEF else nullcontext():
                until = time.monotonic() + CALL_SECONDS
                while self.iteration < target and time.monotonic() < until and not stop.is_set():
                    self._step(target)
                    self._report(report)
        self._checkpoint()

    def _report(self, report: Callable[[], None]) -> None:
        try:
            report()
        except CancelledError:  # A listener ends the run.
            self._checkpoint()
            raise

    def _step(self, target: int) -> None:
        next_draw = self.skip + (max(self.iteration - self.skip, 0) // self.thin + 1) * self.thin
        self._advance(min(next_draw, target, self.iteration + self.longest_call) - self.iteration)
        if self.iteration == next_draw:
            self._keep_draw()
        full = len(self.steps) >= BUFFER_DRAWS or self.changes.entries > BUFFER_ENTRIES
        if full or time.monotonic() - self.saved_at > self.interval:
            self._checkpoint()

    def _advance(self, steps: int) -> None:
        started = time.thread_time()
        self.chain.advance(steps)
        seconds = time.thread_time() - started
        self.iteration += steps
        self.call_seconds += (seconds - self.call_seconds) / 50
        self.steps.append((self.iteration, steps, seconds))
        self.longest_call = max(1, int(CALL_SECONDS * steps / (seconds + TICK)))

    def _keep_draw(self) -> None:
        labels = self.chain.state["labels"]
        self.changes.add(labels)
        # By cluster of several: its records but the first. Most records of a large file stand alone.
        others = np.unique(labels.compress(labels != self.alone), return_counts=True)[1]
        counts = {"entities": len(labels) - others.sum(), "linked_pairs": others @ (others + 1) // 2}
        self.traces.append({name: np.array(value) for name, value in (counts | self.chain.observe()).items()})

    def _checkpoint(self) -> None:
        if not self.steps:
            return
        started = time.monotonic()
        draws = {f"partition/{name}": array for name, array in self.changes.arrays().items()}
        for name in self.traces[0] if self.traces else ():
            draws[f"trace/{name}"] = np.array([traced[name] for traced in self.traces])
        self.segments.append(self.chain, self.iteration, draws | {"timing/steps": np.array(self.steps)})
        # Large states are saved less often, so that saving stays a small share of the time.
        self.interval = max(self.interval, 20 * (time.monotonic() - started))
        self._empty_buffers()
