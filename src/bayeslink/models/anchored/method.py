"""The way in to the default model."""

from functools import partial
from operator import attrgetter

import numpy as np
from scipy import sparse, special

from bayeslink.chains.chain import BACKGROUND, INTERPRETATION
from bayeslink.columns.encoding import Records
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import NeighbourTable, load_tables, save_tables
from bayeslink.errors import listed
from bayeslink.models import Method
from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.background.earlier import continues, known_arrivals, known_neighbours
from bayeslink.models.anchored.background.kinds import describe_relatives
from bayeslink.models.anchored.background.nearness import EQUAL, EXACT_UP_TO, FAR, nearest_kept
from bayeslink.models.anchored.background.pilot import Pilot, Start, run_pilot
from bayeslink.models.anchored.background.priors import error_priors
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.background.weighing import Background
from bayeslink.models.anchored.interpretations.choosing import fit_interpretations, weighed
from bayeslink.models.anchored.interpretations.interpretation import interpretations_of
from bayeslink.models.anchored.interpretations.row_columns import row_columns
from bayeslink.models.anchored.likelihood import DUPLICATE, UNOBSERVED
from bayeslink.models.anchored.sampler.blend import BlendedSampler, Part
from bayeslink.models.anchored.sampler.settling import divide
from bayeslink.models.anchored.stored import (
    stored_interpretation,
    stored_mixture,
    to_arrays,
)
from bayeslink.models.anchored.teaching.learner import Learner, Taught
from bayeslink.runtime.garbage import release_memory
from bayeslink.runtime.pool import make_pool
from bayeslink.runtime.progress import tracked
from bayeslink.spec import Description


def measure(records: Records, description: Description, threads: int) -> list[NeighbourTable]:
    limits, known = description.limits, known_neighbours(records) if continues(records) else None
    return neighbour_tables(
        records.attributes, records.domains, limits, threads, nearest_kept, EXACT_UP_TO, known
    )


def sampler(
    records: Records, tables: list[NeighbourTable], description: Description, threads: int
) -> BlendedSampler:
    answers = records.guidance.answers
    pilots, weights = _pilots(records, tables, description, threads)
    taught: dict[Pilot, Taught] = {}
    if answers:
        corrected, weights = Learner(records, pilots, weights).learn(answers)
        taught = dict(zip(pilots, corrected))
    choice, parts, whose = weighed(records, pilots, weights), list[Part](), list[int]()
    for k, (pilot, turns) in enumerate(zip(choice.pilots, choice.turns.tolist())):
        count = min(assumptions.BACKGROUNDS, turns)
        whose += [len(parts) + turn % count for turn in range(turns)]
        quantiles = enumerate(sorted(special.ndtri((np.arange(count) + 0.5) / count), key=abs))
        for number, quantile in tracked("Resampling the background", quantiles, count):
            parts.append(_part(pilot, taught.get(pilot), k, number, quantile))
    release_memory()
    notes, kept = _notes(choice.pilots[0]), to_arrays(records, choice, taught.get(choice.pilots[0]))
    return BlendedSampler(parts, np.array(whose), notes, kept)


def learner(
    records: Records, tables: list[NeighbourTable], description: Description, threads: int
) -> Learner:
    return Learner(records, *_pilots(records, tables, description, threads))


def _pilots(
    records: Records, tables: list[NeighbourTable], description: Description, threads: int
) -> tuple[list[Pilot], np.ndarray]:
    release_memory()
    study = partial(Study.of, file=records, tables=tables, model=description.model, pool=make_pool(threads))
    if not continues(records):
        offered = interpretations_of(records, row_columns(records, tables))
        return fit_interpretations(records, offered, description.model.interpretation, study)
    own = study(stored_interpretation(records.guidance.fit))
    start = Start(known_arrivals(own), own.records.guidance.clusters, stored_mixture(records.guidance.fit))
    return [run_pilot(own, start)], np.ones(1)


def _part(pilot: Pilot, taught: Taught | None, interpretation: int, number: int, quantile: float) -> Part:
    """The odds of all links are `quantile` standard deviations off, by the prior or as the answers leave that."""
    study, affordable = pilot.study, number * len(pilot.labels) < assumptions.BACKGROUND_RECORDS
    background = pilot.resampled(number) if number and affordable else pilot.background
    if taught:
        target = taught.target(background, quantile)
    else:
        target = background.target(study.records, assumptions.DISCREPANCY * quantile)
    profile = background.mixture.profile[DUPLICATE]
    traced = {
        INTERPRETATION: np.array(interpretation),
        BACKGROUND: np.array(number),
        "replacement_share": profile[:, FAR] / (1 - profile[:, EQUAL]),
    }
    # Once the odds are moved, a prior that followed the links would move them again.
    held = pilot.size_prior if taught or quantile else None
    return Part(study, divide(target), traced, _error_counts(study, background), held)


def _error_counts(study: Study, background: Background) -> np.ndarray:
    """[2, source, attribute]: the duplicates that differ from their originals, and those that agree, with the prior."""
    records, pairs = study.records, background.pairs
    odds = background.ratio * background.mixture.weight[DUPLICATE]
    chance = odds / (background.alternatives + np.bincount(pairs.later, odds, len(records)))[pairs.later]
    shape = len(records.source_names), len(chance)
    by_source = sparse.csr_array((chance, (records.sources[pairs.later], np.arange(len(chance)))), shape)
    seen, agree = by_source @ (pairs.level != UNOBSERVED), by_source @ (pairs.level == EQUAL)
    imagined = error_priors(study).sum(axis=0)
    pooled = 1 - background.mixture.profile[DUPLICATE, :, EQUAL]
    counts = np.array([seen - agree + imagined * pooled, agree + imagined * (1 - pooled)])
    return counts.clip(assumptions.NEGLIGIBLE)


def _notes(pilot: Pilot) -> list[str]:
    records, context = pilot.study.records, pilot.study.interpretation.context
    notes = describe_relatives(records, pilot.background)
    if aside := [
        name for (name, about), own in zip(records.attributes.items(), context) if own and not about.role
    ]:
        notes.append(
            f"Not compared after all: {listed(aside)}. Records with one name seldom agree there, or it says too "
            "little of who is who. To keep a column, give it a role, as in --role COLUMN=shared."
        )
    return notes


METHOD = Method(
    measure=measure,
    save=save_tables,
    load=load_tables,
    sampler=sampler,
    may_reorder=lambda description: True,
    stride=1,
    takes_labels=True,
    fitted=attrgetter("kept"),
    record_bytes=lambda width, chains: 400 + 90 * width + 25 * chains,
)
