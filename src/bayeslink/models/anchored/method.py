"""The way in to the default model."""

from functools import partial
from operator import attrgetter

from bayeslink.chains.run import make_schedule
from bayeslink.columns.encoding import Records
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import NeighbourTable, load_tables, save_tables
from bayeslink.errors import listed
from bayeslink.models import Method
from bayeslink.models.anchored.background.earlier import continues, known_arrivals, known_neighbours
from bayeslink.models.anchored.background.kinds import describe_relatives
from bayeslink.models.anchored.background.nearness import EXACT_UP_TO, nearest_kept
from bayeslink.models.anchored.background.pilot import Pilot, Start, run_pilot
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.choosing import Choice, choose
from bayeslink.models.anchored.interpretations.interpretation import interpretations_of
from bayeslink.models.anchored.interpretations.row_columns import row_columns
from bayeslink.models.anchored.sampler.blend import BlendedSampler
from bayeslink.models.anchored.sampler.single import SingleSampler
from bayeslink.models.anchored.sampler.warm_up import warm_up
from bayeslink.models.anchored.stored import (
    stored_interpretation,
    stored_mixture,
    to_arrays,
)
from bayeslink.runtime.garbage import release_memory
from bayeslink.runtime.pool import make_pool
from bayeslink.spec import Description


def measure(records: Records, description: Description, threads: int) -> list[NeighbourTable]:
    warm_up(threads)
    limits, known = description.limits, known_neighbours(records) if continues(records) else None
    return neighbour_tables(
        records.attributes, records.domains, limits, threads, nearest_kept, EXACT_UP_TO, known
    )


def sampler(
    records: Records, tables: list[NeighbourTable], description: Description, threads: int
) -> BlendedSampler:
    release_memory()
    study = partial(Study.of, file=records, tables=tables, model=description.model, pool=make_pool(threads))
    if continuing := continues(records):
        choice = Choice([_continued(study(stored_interpretation(records.guidance.fit)))])
    else:
        offered = interpretations_of(records, row_columns(records, tables))
        choice = choose(records, offered, description.model.interpretation, study)
    burn_in = make_schedule(description.sampling, METHOD.stride).burn_in
    turns = choice.turns[choice.turns > 0]
    parts = [SingleSampler(choice.pilots[k], burn_in, continuing, leads=k == 0) for k in range(len(turns))]
    return BlendedSampler(parts, turns, _notes(choice.pilots[0]), to_arrays(records, choice))


def _continued(study: Study) -> Pilot:
    """With an earlier fit's clusters and relatives, one short round without EM is enough."""
    guidance = study.records.guidance
    start = Start(
        known_arrivals(study.records), guidance.clusters, stored_mixture(guidance.fit), (0,), sweeps=4
    )
    return run_pilot(study, start)


def _notes(pilot: Pilot) -> list[str]:
    records, context = pilot.study.records, pilot.study.interpretation.context
    notes = describe_relatives(records, pilot.pairs, pilot.typical, pilot.kin, pilot.mixture)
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
