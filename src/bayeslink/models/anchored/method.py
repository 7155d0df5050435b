"""The way in to the default model."""

from bayeslink.chains.run import make_schedule
from bayeslink.columns.encoding import Records
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import NeighbourTable, load_tables, save_tables
from bayeslink.models import Method
from bayeslink.models.anchored.earlier import continues, known_neighbours
from bayeslink.models.anchored.nearness import EXACT_UP_TO, nearest_kept
from bayeslink.models.anchored.sampler import AnchoredSampler
from bayeslink.models.anchored.warm_up import warm_up
from bayeslink.spec import Description


def measure(records: Records, description: Description, threads: int) -> list[NeighbourTable]:
    warm_up(threads)
    limits, known = description.limits, known_neighbours(records) if continues(records) else None
    return neighbour_tables(
        records.attributes, records.domains, limits, threads, nearest_kept, EXACT_UP_TO, known
    )


def sampler(
    records: Records, tables: list[NeighbourTable], description: Description, threads: int
) -> AnchoredSampler:
    burn_in = make_schedule(description.sampling, METHOD.stride).burn_in
    return AnchoredSampler(records, tables, description.model, threads, burn_in)


METHOD = Method(
    measure=measure,
    save=save_tables,
    load=load_tables,
    sampler=sampler,
    may_reorder=lambda description: True,
    stride=1,
    takes_labels=True,
    fitted=AnchoredSampler.fitted,
)
