"""The way in to the paper's models, the blink baseline among them."""

from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import load_tables, save_tables
from bayeslink.models import Method
from bayeslink.models.graphical.sampler import GraphicalSampler

METHOD = Method(
    measure=lambda records, description, threads: neighbour_tables(
        records.attributes, records.domains, description.limits, threads
    ),
    save=save_tables,
    load=load_tables,
    sampler=lambda records, tables, description, threads: GraphicalSampler(
        records, tables, description.model, threads
    ),
    # The authors' software visits records in the file's order.
    may_reorder=lambda description: not description.model.as_published,
    stride=10,
)
