"""`resolve`: from files or frames to a result."""

import logging
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslink.chains.diagnostics import ENOUGH_SAMPLES, RHAT_LIMIT
from bayeslink.columns.choices import choices_as_text
from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import Answers, Guidance
from bayeslink.columns.prepare import Prepared, prepare
from bayeslink.errors import InputError
from bayeslink.fitting import fit, run_ahead
from bayeslink.linking.adding import with_new_records
from bayeslink.models import method_of
from bayeslink.posterior.entities import Survivors
from bayeslink.posterior.summary import summarise
from bayeslink.reading.inputs import Input, PathLike, Source, Sources, as_inputs, paths_among
from bayeslink.reading.on_disk import on_disk
from bayeslink.reading.table import Table, load_table
from bayeslink.result import Result, load
from bayeslink.review.contradictions import refuse_contradictions
from bayeslink.review.labels import as_arrays, gather_labels
from bayeslink.review.previous import Previous
from bayeslink.review.resolved import Resolved
from bayeslink.runtime.garbage import release_memory
from bayeslink.spec import Description
from bayeslink.spec.options import Config, available_cores, describe
from bayeslink.writing.folder import CHECKPOINT, check_destination

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger("bayeslink")
NOT_DESCRIBED = ("frame_or_paths", "out", "cores", "cluster", "labels", "previous")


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
    same_if: str | Sequence[str] | None = None,
    survivor: Mapping[str, Any] | None = None,
    table: str | Sequence[str] | None = None,
    query: str | None = None,
    format: str | None = None,
    cluster: "str | Client | None" = None,
) -> Result:
    """Find the records that describe the same entity.

    Takes a pandas, polars or pyarrow table, a path, a glob or a database's URL. For several sources, give a list
    of them, or a dictionary that names them. The options are those of `bayeslink resolve` and override `config`, a
    YAML file or a dictionary. With `out`, the result is saved there, and an interrupted call resumes from its
    checkpoint. Raises InputError for a fault in the input. `labels` may be tables too, and `previous` a result.
    `roles` says what columns are, as in `{"surname": "name"}`, and `duplicate_free` may list the sources that are.
    `cluster` is "local", the address of a Dask scheduler, or a client of one.
    """
    description = describe(**{name: value for name, value in locals().items() if name not in NOT_DESCRIBED})
    folder = None if out is None else Path(out)
    return run(
        as_inputs(frame_or_paths), description, folder, cores, as_inputs(labels), previous, cluster=cluster
    )


def run(
    inputs: Sequence[Input],
    description: Description,
    out: Path | None,
    cores: int | None,
    labels: Sequence[Input] = (),
    previous: Result | PathLike | None = None,
    adding: bool = False,
    cluster: "str | Client | None" = None,
) -> Result:
    """With `adding`, the inputs follow the records of the `previous` result."""
    inputs, labels = as_inputs(inputs or description.paths), as_inputs(labels or description.label_paths)
    paths = paths_among([*inputs, *labels])
    if cores is not None and cores < 1:
        raise InputError(f"cores must be at least 1 (got {cores}).")
    if out:
        check_destination(out, paths)
    notes: list[str] = []
    cores = cores or available_cores()
    with _workers(cluster, description, cores):
        table, earlier = _read(inputs, description, previous, adding, notes)
        prepared, answers, records = _set_up(table, earlier, description, labels, notes, cores)
        table = on_disk(table)
        release_memory()
        survivors = Survivors(table, prepared, description)
        # Nothing of an earlier result is touched until the new one is complete.
        work = out / CHECKPOINT if out else Path(tempfile.mkdtemp(prefix="bayeslink-"))
        try:
            stored = fit(
                records, prepared.fitted, len(table.given), description, work / "posterior", work, cores
            )
            posterior = stored.in_memory()
        finally:
            if not out:
                shutil.rmtree(work, ignore_errors=True)
    release_memory()
    clusters, pairs, entities, summary = summarise(survivors, posterior, description, notes, answers)
    release_memory()
    changes = earlier.rename_clusters(clusters, entities, summary) if earlier else None
    entities = entities.sort_values("cluster_id", ignore_index=True) if earlier else entities
    clusters = clusters if table.index is None else clusters.set_axis(table.index)
    succession = earlier.succession if earlier else None
    result = Result(
        clusters,
        pairs,
        entities,
        summary,
        posterior,
        paths,
        changes,
        _survivors=survivors,
        _succession=succession,
    )
    if out:
        result.save(out)
        shutil.rmtree(work, ignore_errors=True)
    if not result.summary["converged"]:
        log.warning("%s", _not_converged(result.summary))
    for warning in result.summary["warnings"]:
        log.warning("Warning: %s", warning)
    return result


def run_chain(
    description: Description, out: Path, cores: int, chain: int, cluster: str | None = None
) -> None:
    """One chain of `run`, for a job of its own. A later `run` into `out` finds it."""
    table, earlier = _read(description.paths, description, None, False, [])
    *_, records = _set_up(table, earlier, description, description.label_paths, [], cores)
    with _workers(cluster, description, cores):
        run_ahead(records, description, out / CHECKPOINT, cores, chain)


def _workers(
    cluster: "str | Client | None", description: Description, cores: int
) -> AbstractContextManager[None]:
    if cluster is None:
        return nullcontext()
    if description.model.family != "anchored":
        raise InputError(
            "Only the default model runs on a cluster. Leave out --cluster, or the choice of model."
        )
    try:
        from bayeslink.runtime.cluster import on_cluster
    except ImportError as error:
        raise InputError(
            f"A cluster needs Dask ({error}). Install bayeslink with its extra, as in pip install '.[cluster]'."
        ) from None
    return on_cluster(cluster, cores)


def _read(
    inputs: Sequence[Input],
    description: Description,
    previous: Result | PathLike | None,
    adding: bool,
    notes: list[str],
) -> tuple[Table, Previous | None]:
    # Opening a result is mostly Arrow's and zlib's work, which needs no GIL.
    with ThreadPoolExecutor(1) as pool:
        opening = pool.submit(_open, previous or description.previous)
        if adding and (stored := opening.result()) is not None:
            table = with_new_records(stored.table, inputs, description, notes)
            return table, Previous.before(stored, table, notes)
        table = load_table(inputs, description, notes)
    resolved = opening.result()
    return table, None if resolved is None else Previous.of(resolved, table, description, notes)


def _set_up(
    table: Table,
    earlier: Previous | None,
    description: Description,
    labels: Sequence[Input],
    notes: list[str],
    threads: int,
) -> tuple[Prepared, Answers, Records]:
    listed, new_answers = gather_labels(labels, earlier, table, description, notes)
    answers = as_arrays(listed)
    if len(answers) and not method_of(description).takes_labels:
        raise InputError(
            f"Only the default model can take labels, whether from --labels or --previous. Leave them out, or leave "
            f"out the choice of model ({description.model.distortion or description.model.name})."
        )
    prepared = prepare(table, description, notes, np.unique(answers.pairs).tolist(), threads)
    refuse_contradictions(listed, prepared.rules, table, description)
    log.info("%s", choices_as_text(table, prepared, description, notes))
    settings = prepared.settings(description)
    guidance = earlier.guidance(settings, answers, new_answers) if earlier else Guidance(answers)
    guidance = replace(guidance, rules=prepared.rules)
    records = replace(prepared.records, guidance=guidance.among(prepared.fitted))
    return prepared, answers, records


def _open(previous: Result | PathLike | None) -> Resolved | None:
    if previous is None:
        return None
    if not isinstance(previous, Result | str | os.PathLike):
        raise InputError(f"previous must be a result or its folder, not a {type(previous).__name__}.")
    resolved = (previous if isinstance(previous, Result) else load(previous))._resolved
    _ = resolved.table, dict(resolved.posterior.fit)  # Both are read when first asked for.
    return resolved


def _not_converged(summary: dict[str, Any]) -> str:
    rhat, ess = summary["max_rhat"], summary["min_ess"]
    if rhat is None or ess is None:
        reason = "they are too short to tell"
    elif rhat > RHAT_LIMIT:
        reason = f"R-hat is {rhat:.2f}, and should be at most {RHAT_LIMIT}"
    else:
        reason = f"they hold {ess:.0f} effective samples, and should hold {ENOUGH_SAMPLES}"
    return (
        f"The chains have NOT converged after {summary['iterations']:,} iterations: {reason}. "
        "Treat the probabilities as rough, or run longer with --iterations."
    )
