"""The paper's exact model on simulated files of growing size: python benchmarks/scale.py [RECORDS...]"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from workloads import HOME, Workload, in_fresh_process, peak_megabytes, print_table

from bayeslink.models.partition.starts import FAIR_GUESS
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation
from bayeslink.spec.options import available_cores
from bayeslink.spec.validation import merge, read_yaml
from bayeslink.writing.text_tables import write_as_named

CUTOFFS = {"attributes": {name: {"cutoff": 0.3} for name in ("first_name", "last_name")}}
BURN_IN, TIMED = 100, 30


def write_file(records: int, path: Path) -> dict[str, Any]:
    write_as_named(simulate(Simulation(records=records, duplication=1, distortion="low")), path)
    return {}


def set_up(path: Path) -> Workload:
    config = merge(read_yaml(HOME / "config/simulated.yaml"), CUTOFFS)
    return Workload.build(path, config, {"distortion": "exclusive"}, available_cores())


def compile_for(path: Path) -> dict[str, Any]:
    """A large file needs a sampler of its own, and the compiler's memory would count towards the peak."""
    return set_up(path).run(0, 1, 1, number=FAIR_GUESS)


def time_file(path: Path) -> dict[str, Any]:
    workload = set_up(path)
    run = workload.run(BURN_IN, TIMED // 10, 10, number=FAIR_GUESS)
    return {
        "Records": f"{len(workload.truth):,}",
        "ms an iteration": f"{run['ms']:.1f}",
        "Set-up s": f"{workload.setup_seconds:.0f}",
        "Peak MB": f"{peak_megabytes():.0f}",
        "F1": f"{np.median(run['f1']):.3f}",
    }


if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for records in map(int, sys.argv[1:] or [10_000, 100_000, 1_000_000]):
            in_fresh_process(write_file, records, Path(folder, "people.csv"))
            in_fresh_process(compile_for, Path(folder, "people.csv"))
            rows.append(in_fresh_process(time_file, Path(folder, "people.csv")))
    print_table(rows)
