"""The way in to the default model."""

from operator import attrgetter

from bayeslink.chains.run import make_schedule
from bayeslink.columns.encoding import Records
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import NeighbourTable, load_tables, save_tables
from bayeslink.models import Method
from bayeslink.models.anchored.background.earlier import continues, known_arrivals, known_neighbours
from bayeslink.models.anchored.background.kinds import describe_relatives
from bayeslink.models.anchored.background.nearness import EXACT_UP_TO, nearest_kept
from bayeslink.models.anchored.background.pilot import Pilot, Start, Study, run_pilot
from bayeslink.models.anchored.interpretations.choosing import Choice, choose
from bayeslink.models.anchored.sampler.blend import BlendedSampler
from bayeslink.models.anchored.sampler.single import SingleSampler
from bayeslink.models.anchored.sampler.warm_up import warm_up
from bayeslink.models.anchored.stored import (
    list_arrays,
    searched_distances,
    stored_account,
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
    study = Study(records, tables, description.model, make_pool(threads))
    choice = Choice([_continued(study)]) if continues(records) else choose(study)
    burn_in, turns = (
        make_schedule(description.sampling, METHOD.stride).burn_in,
        choice.turns[choice.turns > 0],
    )
    parts = [
        SingleSampler(study, pilot, burn_in, k == 0) for k, pilot in enumerate(choice.pilots[: len(turns)])
    ]
    first = choice.pilots[0]
    notes = describe_relatives(records, first.pairs, first.typical, first.kin, first.mixture)
    kept = to_arrays(records, choice) | searched_distances(records, tables)
    return BlendedSampler(parts, turns, notes, kept | list_arrays(study.clean_list(first.account)))


def _continued(study: Study) -> Pilot:
    """With an earlier fit's clusters and relatives, one short round without EM is enough."""
    records, fit = study.records, study.records.guidance.fit
    start = Start(
        known_arrivals(records), records.guidance.clusters, stored_mixture(fit), rounds=(0,), sweeps=4
    )
    return run_pilot(study, stored_account(fit), start)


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
