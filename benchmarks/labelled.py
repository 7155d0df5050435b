"""The labelled files that accuracy is measured on. docs/accuracy.md credits them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from workloads import MIRROR, public_data

from bayeslink.spec import Description
from bayeslink.tables.table import load_table

# The truth and the columns to compare.
EARLIER = {
    "RLdata": ("ent_id", "fname_c1,lname_c1,by,bm,bd"),
    "cora": ("class", "author,title,venue,year"),
    "rest": ("class", "name,addr,city,type"),
    "mu1-high-10000": ("uid", "first_name,last_name,gender,zipcode,birth_year,birth_month,birth_day"),
    "febrl3": ("entity", "given_name,surname,date_of_birth,soc_sec_id,street_number,postcode"),
    "fake_1000": ("entity", "first_name,surname,dob,city,email"),
}


@dataclass(frozen=True)
class Labelled:
    path: Path
    options: dict[str, Any] = field(default_factory=dict)  # for `resolve`
    recorded: dict[str, Any] = field(default_factory=dict)  # its row of the suite

    def unaided(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """A table of just its columns, and options that do not name them."""
        options, frame = dict(self.options), load_table([self.path], Description(), []).given
        if columns := options.pop("columns"):
            frame = frame[
                [*columns.split(","), *(options[key] for key in ("truth", "source") if key in options)]
            ]
        return frame, options


def answered(questions: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    one, two = (truth.to_numpy()[questions[end]] for end in ("record_a", "record_b"))
    return questions.assign(same=np.where(one == two, "yes", "no"))


def labelled_files() -> dict[str, Labelled]:
    """Six files of people, citations and restaurants, and those that the mirror's real/suite.csv lists."""
    files, real = {}, _real()
    for name, (truth, columns) in EARLIER.items():
        path = real.parent / f"{name}.csv.gz" if truth == "entity" else public_data(name)[0]
        files[name] = Labelled(path, {"truth": truth, "columns": columns})
    for row in pd.read_csv(real / "suite.csv", keep_default_na=False).to_dict("records"):
        sources = {"source": "source", "duplicate_free": True} if row["duplicate_free"] == "yes" else {}
        options = {"truth": "entity", "columns": row["columns"] or None} | sources
        name = row["name"] + " as one file" * (row["name"] in files)
        files[name] = Labelled(real / f"{row['name']}.csv.gz", options, row)
    return files


def labelled_lists() -> dict[str, Labelled]:
    """Those of the mirror's real/master_lists.csv, in each of which one source is free of duplicates."""
    rows = pd.read_csv(_real() / "master_lists.csv", keep_default_na=False).to_dict("records")
    options = {"truth": "entity", "source": "source"}
    return {
        row["name"]: Labelled(
            _real() / f"{row['name']}.csv.gz",
            options | {"columns": row["columns"] or None, "duplicate_free": [row["duplicate_free"]]},
            row,
        )
        for row in rows
    }


def _real() -> Path:
    if MIRROR is None or not (MIRROR / "real/suite.csv").exists():
        raise SystemExit("Set BAYESLINK_MIRROR to a folder laid out as docs/accuracy.md describes.")
    return MIRROR / "real"
