"""ψ(x | y) / g(x): an error slips into the band that holds x, or replaces y by a stranger's value.

Finding x among y's neighbours is most of the work of weighing a cluster, so there is a way for each size.
"""

import numpy as np

from bayeslink.jit.decorators import inline
from bayeslink.models.anchored.background.nearness import FAR, look_up
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.recall import recall_or_look_up
from bayeslink.models.anchored.sampler.tally import place_of

# A cluster with more distinct values has too many pairs of them to remember.
FEW_VALUES = 4
# One search among a value's neighbours costs as much as passing over this many of them.
SEARCH_COST = 16


@inline
def ratio_at_level(model: Anchored, attribute: int, level: int | np.int64, lift: float) -> float:
    return model.band_share[attribute, FAR] + model.band_share[attribute, level] * lift


@inline
def error_ratio(model: Anchored, attribute: int, y: int, x: int) -> float:
    level, lift = recall_or_look_up(model.recall, model.background.near, y, x)
    return ratio_at_level(model, attribute, level, lift)


@inline
def note_error_ratios(model: Anchored, attribute: int, distinct: int, y: int, placed: bool) -> None:
    """Fill in the tally's ratio for each value but y. `placed` says whether `place_of` can be used."""
    tally, near = model.tally, model.background.near
    if distinct <= FEW_VALUES:
        for position in range(distinct):
            if tally.value[position] != y:
                tally.error_ratio[position] = error_ratio(model, attribute, y, tally.value[position])
    elif placed and near.first[y + 1] - near.first[y] < SEARCH_COST * distinct:
        _pass_over_neighbours(model, attribute, distinct, y)
    else:
        for position in range(distinct):
            level, lift = look_up(near, y, tally.value[position])
            tally.error_ratio[position] = ratio_at_level(model, attribute, level, lift)


@inline
def _pass_over_neighbours(model: Anchored, attribute: int, distinct: int, y: int) -> None:
    """A neighbour that is not in the tally writes to the spare position, which takes no branch."""
    tally, near = model.tally, model.background.near
    for position in range(distinct):
        tally.error_ratio[position] = model.band_share[attribute, FAR]
    for at in range(np.uint64(near.first[y]), np.uint64(near.first[y + 1])):
        ratio = ratio_at_level(model, attribute, np.int64(near.level[at]), np.float64(near.lift[at]))
        tally.error_ratio[place_of(tally, distinct, near.neighbour[at])] = ratio
