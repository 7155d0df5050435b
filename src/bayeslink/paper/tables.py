"""The paper's tables."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.exhibits import TABLES, Exhibit, exhibit_named
from bayeslink.paper.grid import DEFAULT, SAMPLERS, STAND_IN, TABLE_ROWS, Fit, dataset_label
from bayeslink.paper.study import Study
from bayeslink.paper.typesetting import write_table
from bayeslink.posterior.metrics import METRICS
from bayeslink.simulate.settings import DISTORTION


def datasets(study: Study) -> pd.DataFrame:
    kinds = study.published["kinds"]
    rows = [
        kinds.get("nltcs" if name == STAND_IN else name, {})
        | study.facts[name]
        | {"dataset": dataset_label(name)}
        for name in study.datasets
    ]
    columns = ["dataset", "setting", "entity_type", "records", "entities"]
    return pd.DataFrame(rows, columns=columns).astype({"entities": "Int64"})


def rows_of(study: Study, table: str, dataset: str) -> dict[str, Fit]:
    """The paper's rows, and among the baselines our default model."""
    if table != "3":
        return TABLE_ROWS[table]
    tuned = {STAND_IN: ", tuned on such data"} | dict.fromkeys(study.real, ", tuned on these data")
    return TABLE_ROWS[table] | {f"bayeslink default (our addition{tuned.get(dataset, '')})": DEFAULT}


def scores(table: str, heading: str, study: Study, sampler: str) -> pd.DataFrame:
    rows = []
    for dataset in study.datasets:
        for row, fit in rows_of(study, table, dataset).items():
            own = fit.under(sampler)
            estimates = [study.estimate(dataset, own, metric) for metric in METRICS]
            numbers = [number for estimate in estimates if estimate for number in estimate.values()]
            if numbers:
                flags = ", ".join(study.flags(dataset, own))
                rows.append(
                    (dataset_label(dataset), row, *numbers, flags, SAMPLERS.get(own.sampler, "exact"))
                )
    columns = [metric + end for metric in METRICS for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=["dataset", heading, *columns, "chain", "sampler"])


def seeds(study: Study) -> pd.DataFrame:
    """The spread of the medians, in the cells that were run with several seeds."""
    rows = []
    for table, dataset, metric in product(("2", "3"), study.datasets, METRICS):
        for row, fit in TABLE_ROWS[table].items():
            fits, medians = study.seeds_of(dataset, fit), study.medians(dataset, fit, metric)
            if len(medians) > 1:
                paper = study.papers(table, dataset, row, metric)
                spread = np.mean(medians), np.std(medians, ddof=1), min(medians), max(medians)
                verdicts = study.verdicts(table, dataset, row, metric)
                counts = (
                    len(fits),
                    verdicts.count("replicates"),
                    sum(not study.trouble(dataset, own) for own in fits),
                )
                rows.append((table, dataset, row, metric, paper and paper["median"], *spread, *counts))
    columns = ["table", "dataset", "row", "metric", "paper", "mean", "sd", "min", "max"]
    frame = pd.DataFrame(rows, columns=[*columns, "seeds", "replicating", "converged"])
    return frame.assign(sampler=SAMPLERS["published"])


def distortion_levels(study: Study) -> pd.DataFrame:
    rows = [(name, *levels) for name, levels in DISTORTION.items()]
    return pd.DataFrame(rows, columns=["attribute", "low_distortion", "high_distortion"])


def claims(study: Study) -> pd.DataFrame:
    """A row for each case of each claim. The intervals behind it are in the run's scores."""
    judged = [(claim, sampler, claim.judge(study, sampler)) for claim in CLAIMS for sampler in claim.samplers]
    rows = [
        (
            claim.statement,
            claim.rule,
            sampler,
            found.verdict,
            f"{dataset}: {text}",
            holds,
            ", ".join(found.flags),
            study.protocol,
        )
        for claim, sampler, found in judged
        for dataset, (holds, text) in found.evidence.items()
    ]
    return pd.DataFrame(
        rows, columns=["claim", "rule", "sampler", "verdict", "case", "met", "chains", "protocol"]
    )


BY_SAMPLER: dict[str, Callable[[Study, str], pd.DataFrame]] = {
    "priors": partial(scores, "2", "prior"),
    "baselines": partial(scores, "3", "model"),
    "sadinle_truncation": partial(scores, "sadinle_truncation", "truncation"),
}
PLAIN: dict[str, Callable[[Study], pd.DataFrame]] = {
    "datasets": datasets,
    "distortion_levels": distortion_levels,
    "seeds": seeds,
}
VERDICTS: dict[str, Callable[[Study], pd.DataFrame]] = {"replication": Study.replication, "claims": claims}


def table_of(study: Study, exhibit: Exhibit) -> pd.DataFrame:
    if exhibit.kind in PLAIN:
        return PLAIN[exhibit.kind](study)
    return BY_SAMPLER[exhibit.kind](study, exhibit.sampler or "exact")


def write_tables(study: Study, paths: Iterable[Path]) -> None:
    """Each path's name says which table it holds, and its suffix in which format."""
    for path in paths:
        if path.stem in VERDICTS:
            write_table(VERDICTS[path.stem](study), "", path)
        else:
            exhibit = exhibit_named(path.stem, TABLES)
            write_table(table_of(study, exhibit), exhibit.heading, path)
