"""The way in to Sadinle's model."""

from bayeslink.models import Method
from bayeslink.models.sadinle.comparisons import Comparisons, compare
from bayeslink.models.sadinle.sampler import SadinleSampler

METHOD = Method(
    measure=lambda records, description, threads: compare(
        records, description.sadinle, description.limits, threads
    ),
    save=lambda path, comparisons: comparisons.save(path),
    load=Comparisons.load,
    sampler=lambda records, comparisons, description, threads: SadinleSampler(
        len(records), comparisons, description.sadinle.truncation
    ),
    may_reorder=lambda description: False,  # The comparisons are by position.
    stride=10,
)
