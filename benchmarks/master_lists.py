"""Messy records against a clean list: python benchmarks/master_lists.py"""

import logging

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
        figures = summary["point"] | {key: file.recorded[key] for key in ("released", "other_f1")}
        rows.append({"Data": name, "Records": len(frame), "Warns": bool(summary["warnings"])} | figures)
    table = pd.DataFrame(rows)
    print_table(table.round(3).to_dict("records"))
    print(table[["f1", "released", "other_f1"]].mean().round(3).to_string())
