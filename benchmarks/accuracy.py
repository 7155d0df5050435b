"""The defaults on every labelled file: python benchmarks/accuracy.py [NAME...]"""

import logging
import sys
import time
from typing import Any

import pandas as pd
from labelled import Labelled, labelled_files
from workloads import print_table

import bayeslink

FORMATS = {
    "Records": "{:,.0f}",
    "Precision": "{:.3f}",
    "Recall": "{:.3f}",
    "F1": "{:.3f}",
    "Calibration error": "{:.3f}",
    "Entities off by": "{:+.1%}",
    "R-hat": "{:.2f}",
    "Seconds": "{:.0f}",
}


def score(name: str, file: Labelled) -> dict[str, Any]:
    started = time.perf_counter()
    summary = bayeslink.resolve(file.path, **file.options).summary
    entities, truth = summary["entities"], summary["true_entities"]
    print(name, "is done.", file=sys.stderr)
    return {
        "Data": name,
        "Records": summary["records"],
        **{metric.capitalize(): value for metric, value in summary["point"].items()},
        "Calibration error": summary["calibration_error"],
        "Entities off by": entities["median"] / truth - 1,
        "Interval holds": "yes" if entities["low"] <= truth <= entities["high"] else "no",
        "R-hat": summary["max_rhat"],
        "Converged": "yes" if summary["converged"] else "no",
        "Warns": "yes" if summary["warnings"] else "no",
        "Seconds": time.perf_counter() - started,
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    files = labelled_files()
    bayeslink.resolve(files["rest"].path, **files["rest"].options, iterations=2)  # Compiles, untimed.
    table = pd.DataFrame([score(name, files[name]) for name in sys.argv[1:] or files])
    shown = table.assign(**{column: table[column].map(form.format) for column, form in FORMATS.items()})
    print_table(shown.to_dict("records"))
    print(
        f"Mean F1 {table.F1.mean():.3f}. Median calibration error {table['Calibration error'].median():.3f}. "
        f"Median error in the number of entities {table['Entities off by'].abs().median():.1%}."
    )
