"""One run: from files or frames, through a fit, to all that a result holds."""

import logging
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslink.answers.answerer import Answerer
from bayeslink.answers.contradictions import set_aside_contradictions
from bayeslink.answers.files import Answer
from bayeslink.answers.labels import as_arrays, gather_labels
from bayeslink.answers.tutor import Tutor
from bayeslink.chains.diagnostics import ENOUGH_SAMPLES, RHAT_LIMIT
from bayeslink.columns.choices import choices_as_text
from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import Answers, Guidance
from bayeslink.columns.prepare import Prepared, prepare
from bayeslink.errors import InputError
from bayeslink.fitting import fit, run_ahead
from bayeslink.linking.adding import with_new_records
from bayeslink.linking.previous import Previous
from bayeslink.linking.tables import table_names
from bayeslink.models import method_module, method_of
from bayeslink.posterior.entities import Survivors
from bayeslink.posterior.linkage import Linkage
from bayeslink.posterior.summary import summarise
from bayeslink.runtime.digests import digest
from bayeslink.runtime.garbage import release_memory
from bayeslink.spec import Description
from bayeslink.spec.options import available_cores, carried_over
from bayeslink.storage.folder import CHECKPOINT
from bayeslink.storage.loading import load_linkage
from bayeslink.storage.saving import claimed, save_linkage
from bayeslink.tables.headings import column_key
from bayeslink.tables.identity import Identity
from bayeslink.tables.inputs import Input, as_inputs, paths_among
from bayeslink.tables.on_disk import on_disk
from bayeslink.tables.stacking import read_stack
from bayeslink.tables.table import Table, set_apart

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger("bayeslink")
# Workers may run these modules, and all that they import.
WORKERS_CODE = (__name__, method_module("anchored"))


@dataclass(frozen=True)
class Request:
    """What is left out is taken from the description."""

    description: Description
    inputs: Sequence[Input] = ()
    labels: Sequence[Input] = ()
    previous: Linkage | None = None
    adding: bool = False  # whether the inputs follow the records of `previous`
    out: Path | None = None
    cores: int | None = None
    cluster: "str | Client | None" = None
    answerer: Answerer | None = None


def run(request: Request, check: Callable[[Table, list[str]], None] | None = None) -> Linkage:
    """Before the fit, `check` gets the records, and the names of the tables that the result will have."""
    request, notes = _completed(request), list[str]()
    out = request.out
    paths = paths_among([*request.inputs, *request.labels])
    cores = request.cores or 1
    with claimed(out, paths) if out else nullcontext(), _workspace(out) as work, _workers(request):
        table, description, earlier = _read(request, notes)
        if check:
            check(table, table_names(table, description, earlier is not None))
        prepared, labels, records = _set_up(request, table, description, earlier, notes)
        answers, measured = as_arrays(labels), None
        if request.answerer and len(records) > 1:
            tutor = Tutor(records, prepared.fitted, len(table.given), description, cores)
            answers += _consult(request.answerer, tutor, labels, table, prepared, description, work)
            guidance = replace(records.guidance, answers=answers.renumbered(_positions(prepared)))
            records, measured = replace(records, guidance=guidance), tutor.measured
            del tutor
        table = on_disk(table)
        release_memory()
        survivors = Survivors(table, prepared, description, cores)
        rows = len(table.given)
        posterior = fit(
            records, prepared.fitted, rows, description, work / "posterior", work, cores, measured
        ).in_memory()
        release_memory()
        linkage = summarise(survivors, posterior, description, notes, answers)
        release_memory()
        linkage.inputs = paths
        if earlier:
            earlier.pass_on_ids(linkage)
        if out:  # Nothing of an earlier result is touched until the new one is complete.
            save_linkage(linkage, out, cores)
    if not linkage.summary["converged"]:
        log.warning("%s", _not_converged(linkage.summary))
    for warning in linkage.summary["warnings"]:
        log.warning("Warning: %s", warning)
    return linkage


def run_chain(request: Request, out: Path, chain: int) -> None:
    """One chain of `run`, for a job of its own. A later `run` into `out` finds it."""
    request = _completed(request)
    table, description, earlier = _read(request, [])
    *_, records = _set_up(request, table, description, earlier, [])
    with _workers(request):
        run_ahead(records, description, out / CHECKPOINT, request.cores or 1, chain)


def _completed(request: Request) -> Request:
    description = request.description
    if request.cores is not None and request.cores < 1:
        raise InputError(f"cores must be at least 1 (got {request.cores}).")
    previous = request.previous or (
        load_linkage(Path(description.previous)) if description.previous else None
    )
    if previous is not None and not request.adding:
        description = carried_over(previous.summary["options"], description)
    inputs = as_inputs(request.inputs or description.paths)
    labels = as_inputs(request.labels or description.label_paths)
    cores = request.cores or available_cores()
    return replace(
        request, description=description, inputs=inputs, labels=labels, previous=previous, cores=cores
    )


@contextmanager
def _workspace(out: Path | None) -> Iterator[Path]:
    """For the checkpoints. Those in a result's folder outlast a failure, so that the run can resume."""
    with nullcontext(out) if out else tempfile.TemporaryDirectory(prefix="bayeslink-") as folder:
        yield (work := Path(folder, CHECKPOINT))
        shutil.rmtree(work, ignore_errors=True)
        with suppress(OSError):
            work.parent.rmdir()


@contextmanager
def _workers(request: Request) -> Iterator[None]:
    if request.cluster is not None and request.description.model.family != "anchored":
        raise InputError(
            "Only the default model runs on a cluster. Leave out --cluster, or the choice of model."
        )
    with nullcontext() if request.cluster is None else joined(request.cluster, request.cores) as client:
        if client:
            workers = len(client.nthreads())
            log.info("Fitting on %d Dask worker%s.", workers, "s" * (workers != 1))
        yield


def joined(cluster: "str | Client", cores: int | None) -> AbstractContextManager["Client"]:
    try:
        from bayeslink.runtime.cluster import on_cluster
    except ImportError as error:
        raise InputError(
            f"A cluster needs Dask ({error}). Install bayeslink with its extra, as in pip install '.[cluster]'."
        ) from None
    return on_cluster(cluster, cores or available_cores(), WORKERS_CODE)


def _read(request: Request, notes: list[str]) -> tuple[Table, Description, Previous | None]:
    description, previous = request.description, request.previous
    if previous is not None and request.adding and not request.inputs:
        return previous.table, description, Previous.before(previous, previous.table, 0)
    if previous is not None and request.adding:
        table, updated = with_new_records(previous.table, request.inputs, description, notes)
        return table, description, Previous.before(previous, table, updated)
    stack = read_stack(request.inputs, description, notes, threads=request.cores or 1)
    if previous is None:
        return set_apart(stack, description), description, None
    truth = description.truth
    if truth and truth == previous.settings.truth and column_key(truth) not in map(column_key, stack.given):
        description = description.model_copy(update={"truth": None})  # Later records need not come with one.
    table = set_apart(stack, description)
    return table, description, Previous.of(previous, table, description, notes)


def _set_up(
    request: Request, table: Table, description: Description, earlier: Previous | None, notes: list[str]
) -> tuple[Prepared, list[Answer], Records]:
    carried = earlier.answers(notes) if earlier else []
    listed, new_answers = gather_labels(request.labels, carried, table, description, notes)
    answers = as_arrays(listed)
    if listed and not method_of(description).takes_labels:
        raise InputError(
            f"Only the default model can take labels, whether from --labels or --previous. Leave them out, or leave "
            f"out the choice of model ({description.model.name})."
        )
    prepared = prepare(table, description, notes, answers.records.tolist(), request.cores or 1)
    listed = set_aside_contradictions(listed, prepared.rules, table, description, notes)
    answers = as_arrays(listed)
    log.info("%s", choices_as_text(table, prepared, description, notes))
    guidance = (
        earlier.guidance(prepared.settings(description), answers, new_answers)
        if earlier
        else Guidance(answers)
    )
    guidance = replace(guidance, rules=prepared.rules)
    return prepared, listed, replace(prepared.records, guidance=guidance.among(prepared.fitted))


def _consult(
    answerer: Answerer,
    tutor: Tutor,
    labels: list[Answer],
    table: Table,
    prepared: Prepared,
    description: Description,
    work: Path,
) -> Answers:
    records, identity = prepared.records, Identity(table, description.id)
    # An interrupted run's answers serve only the same records and the same function.
    function = getattr(answerer.function, "__qualname__", "")
    checkpoint = work / f"answers-{digest(records.codes, records.value_hashes, function, *identity.ids)}.csv"
    return as_arrays(answerer.consult(tutor, labels, identity, prepared.compared(table), checkpoint))


def _positions(prepared: Prepared) -> np.ndarray:
    """By row: its place among those that are fitted."""
    return np.searchsorted(prepared.fitted, np.arange(prepared.fitted[-1] + 1))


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
