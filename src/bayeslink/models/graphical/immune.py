"""The auxiliary q that makes θ conjugate (equation S15). An undistorted value with q = 0 is *immune*."""

from typing import NamedTuple

import numpy as np

from bayeslink.compiled import inline
from bayeslink.data.encoding import Records
from bayeslink.models.graphical.distortions import Distortions
from bayeslink.models.graphical.model import Graph
from bayeslink.models.graphical.stream import reserve, uniform_at


class Lineup(NamedTuple):
    """The records in order of source. Source s has the positions first[s] to first[s + 1]."""

    first: np.ndarray
    position: np.ndarray  # by record
    propensity: np.ndarray  # [attribute, position]: ω of the record's value, or 1 if that is missing


def make_lineup(records: Records, distortions: Distortions) -> Lineup:
    order = np.argsort(records.sources, kind="stable")
    first = np.searchsorted(records.sources[order], np.arange(len(records.source_names) + 1))
    propensity = np.append(distortions.propensity, 1.0)[records.values[order].T]
    return Lineup(first, np.argsort(order).astype(np.uint32), np.ascontiguousarray(propensity))


@inline
def can_be_immune(distortions: Distortions, attribute: int) -> bool:
    """Not where ω is 1 throughout: under blink distortion, or a constant distance between several values."""
    several = distortions.first_value[attribute + 1] - distortions.first_value[attribute] > 1
    return distortions.exclusive and not (distortions.constant[attribute] and several)


@inline
def draw_immune(
    graph: Graph, lineup: Lineup, attribute: int, flawed: np.ndarray, omega: np.ndarray, immune: np.ndarray
) -> None:
    """Count them by source. With ω = 1 a value is never immune, so the last loop needs no test and draws in bulk."""
    for position, own in enumerate(lineup.propensity[attribute]):
        omega[position] = own
    for record in flawed:
        omega[lineup.position[record]] = 1.0
    for source, theta in enumerate(graph.state.distortion_probability[:, attribute]):
        ours = omega[lineup.first[source] : lineup.first[source + 1]]
        start, count = reserve(graph.stream, len(ours)), 0
        for k in range(len(ours)):
            count += uniform_at(start, k) * (1 - theta * ours[k]) < 1 - ours[k]
        immune[source] = count
