"""A column of text as codes. Hashing long columns over and over would take most of the time of cleaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.values.cells import TEXT, as_arrow

BLANK = 0  # The code of the empty text.


@dataclass(frozen=True)
class Coded:
    codes: np.ndarray  # by row
    values: pa.Array  # by code, all different. Some may be in no row.

    @classmethod
    def of(cls, *parts: pd.Series | pa.Array) -> "Coded":
        """Of the parts end to end. Codes go by first appearance."""
        arrays = [as_arrow(part) if isinstance(part, pd.Series) else part for part in parts]
        encoded = pa.chunked_array([pa.array([""], TEXT), *arrays]).dictionary_encode().chunks
        return cls(np.concatenate([own.indices for own in encoded])[1:], encoded[-1].dictionary)

    @property
    def filled(self) -> np.ndarray:
        return self.codes != BLANK

    @property
    def counts(self) -> np.ndarray:
        """By code: the rows that hold it. Blank ones do not count."""
        return np.bincount(self.codes[self.filled], minlength=len(self.values))

    @property
    def distinct(self) -> pd.Series:
        """The values that some row holds, but for the blank."""
        return self.values.filter(self.counts > 0).to_pandas().astype("str")

    def value(self, code: int) -> str:
        return self.values[int(code)].as_py()

    def text(self) -> pd.Series:
        return self.values.take(self.codes).to_pandas().astype("str")

    def take(self, rows: np.ndarray | slice) -> "Coded":
        return replace(self, codes=self.codes[rows])

    def isin(self, values: Iterable[str]) -> np.ndarray:
        return np.array(pc.is_in(self.values, pa.array(list(values), TEXT)))[self.codes]

    def without(self, rows: np.ndarray) -> "Coded":
        """Blank where `rows` is true."""
        return replace(self, codes=np.where(rows, np.int32(BLANK), self.codes))

    def changed(self, change: Callable[[pa.Array], pa.Array]) -> "Coded":
        """`change` gets the distinct values."""
        if (values := change(self.values)).equals(self.values):
            return self
        merged = Coded.of(values)
        return merged.take(self.codes)


def in_shared_codes(columns: Sequence[Coded]) -> list[Coded]:
    """The same columns, with one list of values for all."""
    merged = Coded.of(*(column.values for column in columns))
    starts = np.cumsum([0, *(len(column.values) for column in columns)])
    return [merged.take(start + column.codes) for start, column in zip(starts, columns)]
