"""Preparing a data set for the grid of fits. The truth goes into a file of its own, which no fit reads."""

import hashlib
from pathlib import Path

import numpy as np

from bayeslink.columns.prepare import prepare
from bayeslink.runtime.files import atomic, write_json
from bayeslink.spec import Description
from bayeslink.tables.table import load_table


def prepare_dataset(
    description: Description, records: Path, truth: Path, whole_truth: Path, facts: Path
) -> None:
    """Records with nothing to compare are left out. Only the default model keeps them, and needs `whole_truth`."""
    notes: list[str] = []
    table = load_table(description.paths, description, notes)
    prepared = prepare(table, description.with_functions(), notes)
    prepared.records.save(records)
    whole = np.full(len(table.given), -1) if table.truth is None else table.truth
    labels = whole[prepared.fitted]
    for path, content in ((truth, labels), (whole_truth, whole)):
        with atomic(path) as scratch:
            np.save(scratch, content)
    sizes = np.unique(labels[labels >= 0], return_counts=True)[1]
    write_json(
        facts,
        {
            "records": len(labels),
            "entities": len(sizes) or None,
            "cluster_sizes": dict(zip(*(part.tolist() for part in np.unique(sizes, return_counts=True)))),
            "attributes": list(prepared.records.attributes),
            "sha256": [hashlib.sha256(Path(path).read_bytes()).hexdigest() for path in description.paths],
            "notes": notes,
        },
    )
