"""The models, one folder each, beside the partition machinery that they share.

To add one, give its folder a `method.py` that defines `METHOD`, and name it in `spec.Model.family`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from bayeslink.chains.chain import Sampler
from bayeslink.columns.encoding import Records
from bayeslink.spec import Description

Measured = TypeVar("Measured")


@dataclass(frozen=True)
class Method(Generic[Measured]):
    """All that `fitting` knows of a model. The last argument of `measure` and `sampler` is the threads."""

    measure: Callable[[Records, Description, int], Measured]  # distances, which fits of a data set can share
    save: Callable[[Path, Measured], None]
    load: Callable[[Path], Measured]
    sampler: Callable[[Records, Measured, Description, int], Sampler]
    may_reorder: Callable[[Description], bool]  # whether the records can be sorted after `measure`
    stride: int  # the iterations that make about one step of progress
    takes_labels: bool = False
    fitted: Callable[[Any], dict[str, np.ndarray]] | None = None  # what a result keeps of its sampler
    # The memory for each record, rounded up from the benchmarks.
    record_bytes: Callable[[int, int], int] = lambda width, chains: (
        1000 + 300 * width + chains * (250 + 40 * width)
    )


def method_module(family: str) -> str:
    return f"bayeslink.models.{family}.method"


def method_of(description: Description) -> Method:
    """Imported on demand, so that no fit depends on the code of another model."""
    return import_module(method_module(description.model.family)).METHOD
