"""All that is known of earlier releases' results. Each is put into today's form here, as it is loaded."""

import json
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bayeslink.chains.store import Posterior
from bayeslink.posterior.linkage import ADDED, Linkage
from bayeslink.runtime.files import json_if_any
from bayeslink.spec.options import lasting
from bayeslink.writing.exact_tables import tag, untag

# The traces and the arrays of the fit that have another name today.
RENAMED = {
    "leaning": "background",
    "lift": "rarity",
    "equal_lift": "equal_rarity",
    "log_rival": "log_alternatives",
    **{
        f"account_{part}": f"weightiest_{part}"
        for part in ("name", "description", "reach", "defining", "decisive", "unique", "context")
    },
}


def upgrade(stored: Linkage) -> Linkage:
    """One that is in today's form comes back as it is."""
    linkage = replace(stored, summary=_summary(stored.summary, stored.clusters))
    fit = linkage.posterior.fit
    if not fit or linkage.posterior.about["format_version"] > 1:
        return linkage
    supplied = {
        "original": fit.get("original", np.arange(len(fit["rows"]))),
        "answer_kind": np.zeros(len(fit["same"]), np.int8),
        **dict.fromkeys(["known_entities", "doubted"], np.zeros((0, 2), np.int64)),
        "class_profile": _profiles(linkage.posterior),
        "drift": np.array(np.iinfo(np.int32).max),  # So that a later run starts afresh.
    }
    supplied |= {} if "value_text" in fit else _arrays_since_c5f2122(linkage)
    return replace(linkage, posterior=replace(linkage.posterior, supplied=supplied, renamed=RENAMED))


def _profiles(posterior: Posterior) -> np.ndarray:
    """The duplicates' errors were sampled, as θ and the shares of the bands. The stored profile was only a start."""
    fit, theta = posterior.fit, np.median(posterior.traces["distortion_probability"], axis=(0, 1))
    theta = np.average(theta, axis=0, weights=np.bincount(fit["sources"], minlength=len(theta)))
    profile = fit["class_profile"].copy()
    profile[0] = theta[:, None] * fit["band_share"]
    profile[0, :, 0] = 1 - theta
    return profile


def _summary(stored: dict[str, Any], clusters: pd.DataFrame) -> dict[str, Any]:
    settings = {"format": "csv"} | stored["settings"]
    if settings["model"].get("distortion") == "anchored":  # It was a kind of the graphical model.
        settings["model"] = settings["model"] | {"name": "anchored"}
    since = {
        "files": 1 + _has_column_of_files(stored, list(clusters.columns.drop(list(ADDED)))),
        "next_cluster_id": int(clusters.cluster_id.to_numpy().max(initial=-1)) + 1,
        "labels": {"yes": 0, "no": 0},
        "warnings": [],
        "expected_f1": None,
        "threshold": settings.get("threshold"),
        "ruled_columns": {},
        "interpretations": [],
        "settled": True,
        "turning_pairs": [],
        "origin": {"file": stored.get("source_name") or "frame 1", "types": {}, "tables": []},
        "options": lasting(settings),  # What the user set cannot be told from what was chosen.
    }
    return stored | {key: value for key, value in since.items() if key not in stored} | {"settings": settings}


def _has_column_of_files(summary: dict[str, Any], columns: list[str]) -> bool:
    """The column `source_file` may be the user's own."""
    settings = summary["settings"]
    own = [
        *summary["skipped_columns"],
        *settings.get("attributes", {}),
        *map(settings.get, ("id", "truth", "source")),
    ]
    return columns[-1:] == ["source_file"] and ("input_source_file" in columns or "source_file" not in own)


def _arrays_since_c5f2122(linkage: Linkage) -> dict[str, np.ndarray]:
    fit, records = linkage.posterior.fit, linkage.prepared.records
    known = dict(zip(records.value_hashes.tolist(), chain.from_iterable(records.domains)))
    n = len(fit["rows"])
    # A value that is now cleaned in another way gets a text that no record has.
    texts = "\n".join(known.get(key, f"\t{key}") for key in fit["value_hashes"].tolist())
    return {
        "value_text": np.frombuffer(texts.encode(), np.uint8),
        "disputes": np.zeros((0, 2), np.int64),
        "weightiest_context": np.zeros(len(records.attributes), bool),
        "weightiest_reach": np.full(len(records.attributes), np.inf),
        "weightiest_defining": np.ones(len(records.attributes), bool),
        **dict.fromkeys(["must_agree", "same_if"], np.zeros((n, 0), np.uint64)),
        **dict.fromkeys(["log_prior", "log_alternatives"], np.full(n, np.nan)),
    }


def table_attrs(table: pa.Table) -> dict[str, Any]:
    """Those of a stored table. They did not list the columns that Arrow holds, nor the levels of categories."""
    attrs = json.loads(table.schema.metadata[b"PANDAS_ATTRS"])
    columns = table.schema.pandas_metadata["columns"]
    attrs.setdefault("arrow", [own["name"] for own in columns if own["numpy_type"].endswith("[pyarrow]")])
    for name in attrs["categories"].keys() - attrs.setdefault("levels", {}).keys():
        values = pd.Series(
            [untag(json.loads(cell)) for cell in table[name].unique().to_pylist()], dtype=object
        )
        attrs["levels"][name] = list(map(tag, pd.Categorical(values.dropna().infer_objects()).categories))
    return attrs


def files_of_unlisted_result(folder: Path) -> list[str]:
    """Those beside `posterior`, of a result that did not yet list them all. None, if there is no result."""
    if "format_version" not in json_if_any(folder / "posterior/posterior.json", dict):
        return []
    further = json_if_any(folder / "posterior/further-tables.json", list)
    summary = json_if_any(folder / "summary.json", dict)
    tables = [path.stem for path in folder.glob("posterior/*.parquet")]
    plain = [f"{name}.csv" for name in tables if not any(own.startswith(name) for own in further)]
    questions = ["review.csv", "review.html"] * ("labels" in summary or not summary)
    return [*further, *plain, *questions, "posterior/further-tables.json", "report.html", "summary.json"]
