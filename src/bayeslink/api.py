"""The ways to a result: `resolve` makes one, and `load` reads one again."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayeslink.answers.answerer import Answerer
from bayeslink.errors import InputError
from bayeslink.resolving import Request, run
from bayeslink.result import Result
from bayeslink.spec.options import Config, describe
from bayeslink.storage.loading import load_linkage
from bayeslink.tables.inputs import PathLike, Source, Sources, as_inputs

if TYPE_CHECKING:
    from distributed import Client

NOT_DESCRIBED = ("frame_or_paths", "out", "cores", "cluster", "labels", "previous", "answerer", "answers")


def resolve(
    frame_or_paths: Sources | None = None,
    *,
    out: PathLike | None = None,
    config: Config = None,
    id: str | None = None,
    truth: str | None = None,
    source: str | None = None,
    columns: str | Sequence[str] | None = None,
    duplicate_free: bool | Sequence[str] | None = None,
    model: str | None = None,
    prior: str | None = None,
    distortion: str | None = None,
    as_published: bool | None = None,
    iterations: int | None = None,
    burn_in: int | None = None,
    thin: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    threshold: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    cores: int | None = None,
    labels: Source | Sequence[Source] | None = None,
    previous: Result | PathLike | None = None,
    roles: Mapping[str, str] | None = None,
    interpretation: str | None = None,
    must_agree: str | Sequence[str] | None = None,
    same_if: str | Sequence[str | Sequence[str]] | None = None,
    survivor: Mapping[str, Any] | None = None,
    table: str | Sequence[str] | None = None,
    query: str | None = None,
    format: str | None = None,
    cluster: "str | Client | None" = None,
    answerer: Callable[[pd.DataFrame], Iterable[bool | None]] | None = None,
    answers: int | None = None,
) -> Result:
    """Find the records that describe the same entity.

    Takes a pandas, polars or pyarrow table, a path, a glob or a database's URL. For several sources, give a list
    of them, or a dictionary that names them. The options are those of `bayeslink resolve` and override `config`, a
    YAML file or a dictionary. With `out`, the result is saved there, and an interrupted call resumes from its
    checkpoint. Raises InputError for a fault in the input. `labels` may be tables too, and `previous` a result.
    `roles` says what columns are, as in `{"surname": "name"}`, and `duplicate_free` may list the sources that are.
    `cluster` is "local", the address of a Dask scheduler, or a client of one. `answerer` is a function that
    gets a few pairs at a time, as a table like `review`, and returns True, False or None for each: `answers` in all.
    Notes and warnings go to the logger `bayeslink`.
    """
    description = describe(**{name: value for name, value in locals().items() if name not in NOT_DESCRIBED})
    if not isinstance(previous, Result | str | os.PathLike | None):
        raise InputError(f"previous must be a result or its folder, not a {type(previous).__name__}.")
    earlier = (previous if isinstance(previous, Result) else load(previous))._linkage if previous else None
    inputs, folder = as_inputs(frame_or_paths), None if out is None else Path(out)
    asked = Answerer.of(answerer, answers)
    return Result(
        run(Request(description, inputs, as_inputs(labels), earlier, False, folder, cores, cluster, asked))
    )


def load(dir: str | os.PathLike[str]) -> Result:
    """Read a saved result again."""
    return Result(load_linkage(Path(dir)))
