"""The way in to the default model."""

from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import load_tables, save_tables
from bayeslink.models import Method
from bayeslink.models.anchored.nearness import NEAREST
from bayeslink.models.anchored.sampler import AnchoredSampler

METHOD = Method(
    measure=lambda records, description, threads: neighbour_tables(
        records.attributes, records.domains, description.limits, threads, NEAREST
    ),
    save=save_tables,
    load=load_tables,
    sampler=lambda records, tables, description, threads: AnchoredSampler(
        records, tables, description.model, threads
    ),
    may_reorder=lambda description: True,
    stride=1,
)
