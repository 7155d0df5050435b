"""What one interpretation sees of a file: the columns that it compares, and each distinct row once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.columns.guidance import Answers
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.background.repeats import find_copies, first_rows
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Model


@dataclass(frozen=True)
class Study:
    """In `records`, a column that is not compared is missing throughout. There are no answers, since they are to
    judge what is learned."""

    interpretation: Interpretation
    records: Records
    tables: list[NeighbourTable]
    model: Model
    pool: Pool
    rows: np.ndarray  # by record: the file's first that it stands for
    stand_in: np.ndarray  # by record of the file: its record here
    doubt: np.ndarray  # by record of the file: the chance that it is another entity than that record's

    @classmethod
    def of(
        cls,
        interpretation: Interpretation,
        file: Records,
        tables: list[NeighbourTable],
        model: Model,
        pool: Pool,
    ) -> "Study":
        context = interpretation.context
        stand_in, doubt = find_copies(file, np.flatnonzero(~context))
        rows = first_rows(stand_in)
        codes = (
            np.where(context, np.int32(MISSING), file.codes[rows])
            if context.any() or len(rows) < len(file)
            else file.codes
        )
        guidance = replace(file.guidance, answers=Answers()).among(rows)
        file = replace(file, codes=codes, sources=file.sources[rows], guidance=guidance)
        tables = [
            NeighbourTable.from_pairs(own.size, []) if aside else own for own, aside in zip(tables, context)
        ]
        return cls(interpretation, file, tables, model, pool, rows, stand_in, doubt)

    def in_file(self, labels: np.ndarray) -> np.ndarray:
        """Partitions of the records, as those of the file's. Both label a record by its cluster's first."""
        if len(self.rows) == len(self.stand_in):
            return labels
        return self.rows.take(labels.take(self.stand_in, axis=-1))

    def arrival_order(self, draw: int) -> np.ndarray:
        """Each record's rank. A duplicate derives from an earlier record, so those that stand best for an entity lead.

        Those are the entries of a duplicate-free source, the fuller records, and the rows with more copies. Ties go
        by a hash of the values, which is at random and yet the same however the file is sorted.
        """
        records = self.records
        hashes = np.append(records.value_hashes, np.uint64(0))[records.values].sum(axis=1) + np.uint64(draw)
        listed = np.argsort(np.argsort(-np.bincount(records.sources), kind="stable"))
        source = np.where(records.free, listed, len(listed))[records.sources]
        keys = (
            pd.util.hash_array(hashes),
            -np.bincount(self.stand_in),
            (records.codes < 0).sum(axis=1),
            source,
        )
        return np.lexsort(keys).argsort().astype(np.int32)

    def with_answers(self, answers: Answers) -> "Study":
        """They are about the file's records."""
        guidance = replace(self.records.guidance, answers=answers.renumbered(self.stand_in))
        return replace(self, records=replace(self.records, guidance=guidance))
