"""Compiling the two largest kernels side by side on a first run. numba compiles one at a time in a process."""

from importlib import import_module

import numpy as np
import pandas as pd

from bayeslink.columns.encoding import encode
from bayeslink.distances.table import NeighbourTable
from bayeslink.jit.decorators import in_helper_process, is_compiled
from bayeslink.models.anchored.background.nearness import LEVELS, make_nearness
from bayeslink.models.anchored.model import Background
from bayeslink.models.anchored.sampler.doubts import Doubts
from bayeslink.models.anchored.sampler.evidence import gather_evidence, no_evidence
from bayeslink.models.anchored.sampler.shard_update import SEED_WORDS, Orders, Scratch, update_shard
from bayeslink.models.anchored.sampler.shards import Shard
from bayeslink.models.anchored.sampler.sweep import sweep
from bayeslink.models.partition.candidates import no_candidates
from bayeslink.models.partition.priors import make_prior
from bayeslink.spec import Attribute, Model

PARAMETERS = {
    "distortion_probability": np.ones((1, 1)),
    "distortion_concentration": np.ones(1),
    "band_share": np.ones((1, LEVELS)),
}
# The diagnostics and the report need these. The helper takes longest, so there is time to import them meanwhile.
SLOW_IMPORTS = ("arviz_stats.base", "matplotlib.figure")


def warm_up(threads: int) -> None:
    if threads > 1 and not is_compiled(sweep):
        in_helper_process(compile_sweep)
        scratch, rng = Scratch(_nothing_to_sample()), np.random.default_rng(0)
        gather_evidence(rng, scratch.model(PARAMETERS), scratch.clusters, no_evidence(1, 1, 1))
        for module in SLOW_IMPORTS:
            import_module(module)


def compile_sweep() -> None:
    orders = Orders(PARAMETERS, make_prior(Model().completed(), 1), full=False)
    update_shard(_nothing_to_sample(), np.zeros(1, np.uint32), orders, np.ones(SEED_WORDS, np.uint64))


def _nothing_to_sample() -> Shard:
    """Its arrays have the right types."""
    records = encode(pd.DataFrame({"a": ["x"]}), {"a": Attribute()}, pd.Series(["only"]))
    near, none = make_nearness(records, [NeighbourTable.from_pairs(1, [])]), no_candidates(1)
    background = Background(near, np.zeros(1, np.int32), np.zeros(1), none, none)
    must_agree = records.guidance.rules.must_agree
    return Shard(
        records.values, records.sources, records.groups, False, must_agree, background, Doubts(none, none)
    )
