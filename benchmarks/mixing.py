"""What the new moves gain for the exact sampler: python benchmarks/mixing.py [cora]

With `cora`, four dispersed chains on that data set, each within two minutes.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from workloads import Workload, print_table, public_data

from bayeslink.chains.estimators import ess, rhat
from bayeslink.spec.options import available_cores

EXACT = {"distortion": "exclusive"}
PAPERS_MOVES = {"split_merge": False, "marginal_updates": False}
# Data, model, and iterations of burn-in; twice as many follow.
WORKLOADS = {
    "RLdata, GenCoupon": ("RLdata", EXACT, 600),
    "RLdata, blink baseline": ("RLdata", {"name": "blink"}, 600),
    "cora, GenCoupon": ("cora", EXACT, 3000),
    "rest, GenCoupon": ("rest", EXACT, 3000),
    "simulated 1,000, GenCoupon": ("mu1-high-1000", EXACT, 2000),
    "simulated 10,000, GenCoupon": ("mu1-high-10000", EXACT, 500),
}
CORA_ITERATIONS = 45_000


def run_chains(workload: Workload, chains: int, burn_in: int, draws: int, thin: int) -> dict[str, np.ndarray]:
    with ThreadPoolExecutor(available_cores()) as pool:
        runs = list(pool.map(lambda number: workload.run(burn_in, draws, thin, number), range(chains)))
    return {key: np.array([run[key] for run in runs]) for key in runs[0]}


def compare_moves(name: str) -> dict[str, Any]:
    """Two dispersed chains, so that chains stuck apart count as few effective samples."""
    data, model, burn_in = WORKLOADS[name]
    row, rates = {"Workload": name}, []
    for label, moves in (("paper's", PAPERS_MOVES), ("new", {})):
        runs = run_chains(Workload.build(*public_data(data), model | moves), 2, burn_in, 2 * burn_in // 5, 5)
        rates.append(min(ess(runs["entities"]), ess(runs["f1"])) / runs["seconds"].sum())
        row |= {f"ms, {label}": f"{runs['ms'].mean():.2f}", f"ESS/s, {label}": f"{rates[-1]:.2f}"}
    return row | {"Gain": f"{rates[1] / rates[0]:.1f}"}


def cora_chains() -> list[dict[str, Any]]:
    workload, burn_in = Workload.build(*public_data("cora"), EXACT), CORA_ITERATIONS // 5
    workload.run(0, 1, 1)  # Compiles.
    started = time.process_time()
    runs = run_chains(workload, 4, burn_in, (CORA_ITERATIONS - burn_in) // 20, 20)
    return [
        {
            "Quantity": name,
            "Median": f"{np.median(runs[name]):.3f}",
            "By chain": ", ".join(f"{median:.3f}" for median in np.median(runs[name], axis=1)),
            "R-hat": f"{rhat(runs[name]):.3f}",
            "ESS": f"{ess(runs[name]):.0f}",
            "Seconds a chain": f"{(time.process_time() - started) / 4:.0f}",
        }
        for name in ("entities", "f1")
    ]


if __name__ == "__main__":
    print_table(cora_chains() if sys.argv[1:] == ["cora"] else [compare_moves(name) for name in WORKLOADS])
