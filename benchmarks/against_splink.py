"""bayeslink's defaults beside Splink, for F1 and time: python benchmarks/against_splink.py [NAME...]

Needs the `splink` extra, and BAYESLINK_MIRROR as for accuracy.py.
Splink runs unsupervised, set up by hand for each file, and gets the better of two thresholds. It is not told
which sources are free of duplicates, so on such files only the times compare.
"""

import logging
import sys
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

REVIEW = (
    {
        "title": "text",
        "author": "text",
        "year": "exact",
        "journal": "text",
        "volume": "exact",
        "pages": "code",
    },
    [["title"], ["pages"], ["title:20"]],
)
# Each column with Splink's comparison for it; and blocking rules, which also train it. The suite's files of under
# 5,000 records are all here but affiliations, whose one column Splink cannot train on.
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
    **dict.fromkeys(["review_cytology", "review_haematology", "review_stroke"], REVIEW),
    **dict.fromkeys(
        ["dblp_acm", "dblp_acm as one file"],
        (
            {"title": "text", "authors": "text", "venue": "exact", "year": "exact"},
            [["title"], ["authors", "year"], ["title:20"]],
        ),
    ),
    "abt_buy": ({"name": "text", "description": "text", "price": "exact"}, [["name:8"], ["price"]]),
    "amazon_google": (
        {"title": "text", "manufacturer": "text", "price": "exact"},
        [["title:8"], ["manufacturer"], ["price"]],
    ),
    "chicago_ece": (
        {"Site name": "text", "Address": "text", "Zip": "exact", "Phone": "code"},
        [["Phone"], ["Address:8"], ["Site name:10"]],
    ),
    "settlements": ({"name": "name", "longitude": "code", "latitude": "code"}, [["name:3"], ["longitude:3"]]),
    "patstat_nl": (
        {"person_name": "text", "Lat": "exact", "Lng": "exact", "Class": "text", "Coauthor": "text"},
        [["person_name:10"], ["Lat", "Lng"]],
    ),
    "inventors_lai": ({"first_name": "name", "last_name": "name"}, [["last_name"], ["first_name"]]),
    "congress": (
        {"name": "text", "state": "exact", "party": "exact", "chamber": "exact"},
        [["name:12"], ["state", "party", "chamber"], ["name:6"]],
    ),
    "brazil_suppliers": (
        {"fornecedor": "text", "senador": "exact", "tipo_despesa": "exact"},
        [["fornecedor:8"], ["senador"]],
    ),
    "wdc_products": (
        {"title": "text", "brand": "exact", "description": "text", "price": "exact"},
        [["title:5"], ["brand"]],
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
    seconds = time.perf_counter() - between
    return {
        "Data": name,
        "Splink F1": f"{theirs:.3f}",
        "Splink s": f"{between - started:.1f}",
        "F1": f"{ours['point']['f1']:.3f}",
        "Seconds": f"{seconds:.1f}",
        "Ratio": f"{seconds / (between - started):.1f}",
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    files = labelled_files()
    run_both("rest", files["rest"])  # Imports and compiles, untimed.
    print_table([run_both(name, files[name]) for name in sys.argv[1:] or FILES])
