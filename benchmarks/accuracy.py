"""The default model on every labelled file: python benchmarks/accuracy.py [--with roles|answers|columns] [NAME...]

Files run side by side, on a core each.
"""

import argparse
import logging
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import pandas as pd
from labelled import Labelled, answered, labelled_files
from workloads import HOME, print_table

import bayeslink
from bayeslink.spec import Description
from bayeslink.spec.options import available_cores
from bayeslink.spec.validation import read_yaml
from bayeslink.tables.table import load_table

SEED, ROUNDS, PER_ROUND = 7, 2, 25
FORMATS = {
    "Records": "{:,.0f}",
    "F1": "{:.3f}",
    "Calibration error": "{:.2f}",
    "Entities off by": "{:+.1%}",
    "Width": "{:.1%}",
    "Seconds": "{:.0f}",
}


def score(aid: str | None, name: str, file: Labelled) -> dict[str, Any]:
    logging.disable(logging.WARNING)
    (frame, options), labels = file.unaided(), []
    if aid == "columns":  # All that the file has.
        frame = load_table([file.path], Description(), []).given
    if aid == "roles":
        listed = read_yaml(HOME / "benchmarks/roles.yaml").get(name, {})
        options["roles"] = {column: role for role, columns in listed.items() for column in columns}
    started, resolve = time.process_time(), partial(bayeslink.resolve, frame, seed=SEED, cores=1, **options)
    results = [resolve()]
    seconds = time.process_time() - started
    for _ in range(ROUNDS if aid == "answers" else 0):
        labels.append(answered(results[-1].review[:PER_ROUND], frame[options["truth"]]))
        results.append(resolve(labels=labels))
    row = {"Data": name} | figures(results[0].summary) | {"Seconds": seconds}
    row |= {"With answers": round(results[-1].summary["point"]["f1"], 3)} if labels else {}
    row |= {key: file.recorded.get(key) for key in ("released", "other_f1", "target")}
    print(row, file=sys.stderr, flush=True)
    return row


def figures(summary: dict[str, Any]) -> dict[str, Any]:
    entities, truth = summary["entities"], summary["true_entities"]
    return {
        "Records": summary["records"],
        "F1": summary["point"]["f1"],
        "Leads": summary["interpretations"][0]["name"],
        "Calibration error": summary["calibration_error"],
        "Entities off by": entities["median"] / truth - 1,
        "Interval holds": entities["low"] <= truth <= entities["high"],
        "Width": (entities["high"] - entities["low"]) / truth,
        "Converged": summary["converged"],
        "Warns": bool(summary["warnings"]),
    }


def conclusions(suite: pd.DataFrame) -> list[str]:
    lines = [
        f"Mean {column}: {suite[column].mean():.3f}."
        for column in ("F1", "With answers", "released", "other_f1")
        if column in suite
    ]
    poor, good = suite.Warns[suite.F1 < 0.7], suite.Warns[suite.F1 > 0.9]
    return [
        *lines,
        f"{(suite.target > suite.F1).sum()} of {len(suite)} runs miss their target.",
        f"{poor.sum()} of {len(poor)} runs under 0.7 warn, and {good.sum()} of {len(good)} over 0.9.",
        f"The interval holds in {suite['Interval holds'].sum()}, with a median width of {suite.Width.median():.1%}.",
        f"The median calibration error is {suite['Calibration error'].median():.3f}.",
    ]


if __name__ == "__main__":
    parser, files = argparse.ArgumentParser(), labelled_files()
    parser.add_argument("--with", dest="aid", choices=["roles", "answers", "columns"])
    parser.add_argument("names", nargs="*")
    asked = parser.parse_args()
    names = asked.names or [name for name, file in files.items() if file.recorded or not asked.aid]
    names = [name for name in names if asked.aid != "columns" or files[name].options["columns"]]
    bayeslink.resolve(files["rest"].path, **files["rest"].options, iterations=2)  # Compiles, untimed.
    with ProcessPoolExecutor(available_cores()) as pool:
        table = pd.DataFrame(pool.map(partial(score, asked.aid), names, map(files.__getitem__, names)))
    shown = table.assign(**{column: table[column].map(form.format) for column, form in FORMATS.items()})
    print_table(shown.to_dict("records"))
    if table.target.notna().any():
        print(*conclusions(table[table.target.notna()]), sep="\n")
