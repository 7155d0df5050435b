"""The data and the timed chain that the benchmarks share."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.chains.chain import Sampler
from bayeslink.columns.prepare import prepare
from bayeslink.fitting import in_sampling_order, make_sampler
from bayeslink.paper.catalogue import authors_file
from bayeslink.paper.download import is_at_hand, try_download
from bayeslink.paper.grid import Scenario
from bayeslink.paper.typesetting import as_markdown
from bayeslink.posterior.metrics import pairwise_scores
from bayeslink.spec import Description, Download
from bayeslink.spec.validation import merge, read_yaml
from bayeslink.tables.inputs import Input
from bayeslink.tables.table import load_table

HOME = Path(__file__).parent.parent
MIRROR = Path(os.environ["BAYESLINK_MIRROR"]) if "BAYESLINK_MIRROR" in os.environ else None


def public_data(name: str) -> tuple[Path, dict[str, Any]]:
    """A data set of the paper, or the authors' simulated set such as `mu1-high-1000`, with its description."""
    if name.startswith("mu"):
        duplication, level, records = name.removeprefix("mu").split("-")
        scenario = Scenario("authors", float(duplication), level, int(records))
        config = read_yaml(HOME / "config/simulated.yaml") | authors_file(HOME, scenario)
    else:
        config = read_yaml(HOME / f"config/datasets/{name}.yaml")
    download, path = Download.model_validate(config["download"]), HOME / config["path"]
    if not is_at_hand(download, path, MIRROR) and (reason := try_download(download, path)):
        raise SystemExit(f"{name}: {reason}. Set BAYESLINK_MIRROR to a folder that holds it.")
    return HOME / config["path"], config


@dataclass
class Workload:
    sampler: Sampler
    truth: np.ndarray
    setup_seconds: float

    @classmethod
    def build(
        cls, data: Input, config: dict[str, Any], model: dict[str, Any], threads: int = 1
    ) -> "Workload":
        started, description = time.perf_counter(), Description(**merge(config, {"model": model}))
        table = load_table([data], description, [])
        prepared = prepare(table, description, [])
        records, order = in_sampling_order(prepared.records, description)
        sampler = make_sampler(records, description, threads)
        return cls(sampler, table.truth[prepared.fitted[order]], time.perf_counter() - started)

    def run(self, burn_in: int, draws: int, thin: int, number: int = 0) -> dict[str, Any]:
        """One chain, timed after its burn-in in processor time."""
        chain = self.sampler.start(np.random.Generator(np.random.SFC64(number)), number)
        chain.advance(burn_in)
        seconds, entities, f1 = 0.0, [], []
        for _ in range(draws):
            started = time.thread_time()
            chain.advance(thin)
            seconds += time.thread_time() - started
            labels = chain.state["labels"]
            entities.append(np.count_nonzero(labels == np.arange(len(labels))))
            f1.append(pairwise_scores([labels], self.truth)["f1"][0])
        return {
            "seconds": seconds,
            "ms": 1000 * seconds / (draws * thin),
            "entities": np.array(entities),
            "f1": np.array(f1),
        }


def peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent process too.
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def in_fresh_process(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """So that each row has its own peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def print_table(rows: list[dict[str, Any]]) -> None:
    print(as_markdown(pd.DataFrame(rows).fillna("–").astype(str)), flush=True)
