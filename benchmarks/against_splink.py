"""bayeslink's defaults beside Splink, for F1 and time: python benchmarks/against_splink.py

Needs the `splink` extra, and BAYESLINK_MIRROR as for accuracy.py.
Splink runs unsupervised, set up by hand for each file, and gets the better of two thresholds.
"""

import logging
import time
from typing import Any

import numpy as np
import pandas as pd
from labelled import Labelled, labelled_files
from splink_runs import splink_f1
from workloads import print_table

import bayeslink
from bayeslink.spec import Description
from bayeslink.tables.table import load_table
from bayeslink.values.cleaning import clean, tidy

# Each column with Splink's comparison for it; and blocking rules, which also train it.
FILES = {
    "RLdata": (
        {"fname_c1": "name", "lname_c1": "name", "by": "exact", "bm": "exact", "bd": "exact"},
        [["fname_c1", "lname_c1"], ["by", "bm", "bd"], ["fname_c1", "by"], ["lname_c1", "bd"]],
    ),
    "cora": (
        {"author": "text", "title": "text", "venue": "text", "year": "exact"},
        [["title"], ["author"], ["year"]],
    ),
    "rest": (
        {"name": "text", "addr": "text", "city": "exact", "type": "exact"},
        [["name"], ["addr"], ["city"]],
    ),
    "mu1-high-10000": (
        {"first_name": "name", "last_name": "name"}
        | dict.fromkeys(["gender", "zipcode", "birth_year", "birth_month", "birth_day"], "exact"),
        [
            ["first_name", "last_name"],
            ["birth_year", "birth_month", "birth_day"],
            ["last_name", "zipcode"],
            ["first_name", "zipcode"],
            ["zipcode", "birth_month", "birth_day"],
        ],
    ),
    "febrl3": (
        {
            "given_name": "name",
            "surname": "name",
            "date_of_birth": "code",
            "soc_sec_id": "code",
            "street_number": "exact",
            "postcode": "code",
        },
        [["soc_sec_id"], ["date_of_birth"], ["postcode"], ["given_name"], ["surname"]],
    ),
    "fake_1000": (
        {"first_name": "name", "surname": "name", "dob": "code", "city": "exact", "email": "text"},
        [["first_name", "surname"], ["dob"], ["email"], ["first_name"], ["surname"]],
    ),
}


def run_both(name: str, file: Labelled) -> dict[str, Any]:
    started, (kinds, blocks) = time.perf_counter(), FILES[name]
    table = load_table([file.path], Description(truth=file.options["truth"]), [])
    frame = pd.DataFrame(
        {column: clean(tidy(table.text[column]), ["case", "punctuation"]) for column in kinds}
    )
    theirs = splink_f1(frame, np.asarray(table.truth), kinds, blocks)
    between = time.perf_counter()
    ours = bayeslink.resolve(file.path, **file.options).summary
    return {
        "Data": name,
        "Splink F1": f"{theirs:.3f}",
        "Splink s": f"{between - started:.0f}",
        "F1": f"{ours['point']['f1']:.3f}",
        "Seconds": f"{time.perf_counter() - between:.0f}",
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    files = labelled_files()
    print_table([run_both(name, files[name]) for name in FILES])
