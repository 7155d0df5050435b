"""What `snakemake --cores 56` would take today: python benchmarks/schedule.py OTHER

OTHER is a checkout with the sampler that made the recorded run. The longest fits are timed in both, on the authors'
file of the same scenario, and their recorded costs are scaled by the ratio.
"""

import sys
from pathlib import Path

from paired import HOME, time_both

CORES, LONGEST, BURN_IN = 56, 3, 500

if __name__ == "__main__":
    from workloads import print_table

    from bayeslink.paper.costs import forecast
    from bayeslink.paper.recorded import recorded_runs
    from bayeslink.paper.study import cpu_seconds

    scores, rows = dict(recorded_runs(HOME)["paper"].scores), []
    for dataset, fit in sorted(scores, key=lambda key: -cpu_seconds(scores[key]))[:LONGEST]:
        *_, share = time_both(Path(sys.argv[1]), dataset.removeprefix("sim-"), fit.settings["model"], BURN_IN)
        seconds = cpu_seconds(scores[dataset, fit])
        scores[dataset, fit] = scores[dataset, fit] | {"cpu_seconds": share * seconds, "ms_per_iteration": 0}
        minutes = {"Recorded minutes": f"{seconds / 60:.0f}", "Today": f"{share * seconds / 60:.0f}"}
        rows.append({"Data": dataset, "Fit": fit.name} | minutes)
    print_table(rows)
    print(f"On {CORES} cores: {60 * forecast(scores.values(), CORES).hours:.0f} minutes.")
