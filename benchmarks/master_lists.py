"""Messy records against a clean list: python benchmarks/master_lists.py"""

import logging

import numpy as np
import pandas as pd
from labelled import labelled_lists
from workloads import print_table

import bayeslink

SEED = 7

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    rows = []
    for name, file in labelled_lists().items():
        frame, options = file.unaided()
        summary = bayeslink.resolve(frame, seed=SEED, **options).summary
        sought = frame.source.isin(options["duplicate_free"]) & frame.entity.duplicated(keep=False)
        few = frame[~sought | (np.random.default_rng(0).random(len(frame)) < 0.1)]
        figures = summary["point"] | {key: file.recorded[key] for key in ("released", "other_f1")}
        figures["f1, a tenth listed"] = bayeslink.resolve(few, seed=SEED, **options).summary["point"]["f1"]
        rows.append({"Data": name, "Records": len(frame)} | figures)
    table = pd.DataFrame(rows)
    print_table(table.round(3).to_dict("records"))
    print(table[["f1", "released", "other_f1"]].mean().round(3).to_string())
