"""How an entity value y turns into a record value x: ω (equation 6) and ψ (equation 10) as tables.

Values are numbered through all attributes, and -1 is missing. The *origins* of x are the y ≠ x that can yield it.
"""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.jit.decorators import inline
from bayeslink.models.graphical.squares import Squares, locate, make_squares
from bayeslink.models.partition.bands import find
from bayeslink.spec import Model


class Distortions(NamedTuple):
    """x's origins are at first[x] to first[x + 1]."""

    exclusive: bool  # the paper's distortion model; otherwise blink's
    first_value: np.ndarray  # by attribute
    constant: np.ndarray  # by attribute: ψ(x | y) is frequency[x] · inflation[y], and needs no table
    first: np.ndarray
    origin: np.ndarray  # in order
    psi: np.ndarray  # ψ(x | y) for each origin, in single precision; then a spare 0
    squares: Squares
    frequency: np.ndarray  # p
    inflation: np.ndarray
    propensity: np.ndarray  # ω
    own_psi: np.ndarray  # ψ(y | y)
    own_psi_used: np.ndarray  # the same, but for the published software's departure
    exposure: np.ndarray  # by y: a record shows another value with θ times this chance
    least_psi: np.ndarray  # by x: no origin has a smaller ψ
    largest_psi: np.ndarray  # or a larger one


def make_distortions(records: Records, tables: list[NeighbourTable], model: Model) -> Distortions:
    constant = np.array([attribute.distance == "constant" for attribute in records.attributes.values()])
    parts = [
        _one_attribute(table, counts, constant[a], records.first_value[a], model)
        for a, (table, counts) in enumerate(zip(tables, records.per_attribute(records.counts)))
    ]
    arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    first = np.append(0, np.cumsum(arrays.pop("origins")))
    # Every sweep reads all of `origin` and `psi` from memory, so they are as narrow as can be.
    arrays["origin"] = arrays["origin"].astype(np.uint16 if len(first) <= 2**16 else np.uint32)
    arrays["psi"] = np.append(arrays["psi"], np.float32(0))
    squares = make_squares(records.first_value, constant, first, arrays["origin"])
    return Distortions(
        model.distortion == "exclusive", records.first_value, constant, first, squares=squares, **arrays
    )


def _one_attribute(
    table: NeighbourTable, counts: np.ndarray, constant: bool, first_value: int, model: Model
) -> dict[str, np.ndarray]:
    exclusive = model.distortion == "exclusive"
    frequency = (counts + 1) / max(counts.sum() + len(counts), 1)
    psi, propensity, own = _softmax(table, model.distance_scale, exclusive)
    psi = np.maximum(psi.astype(np.float32), np.finfo(np.float32).tiny)
    inflation = np.ones(table.size)
    if constant and exclusive and table.size > 1:
        inflation, propensity = 1 / (1 - frequency), np.ones(table.size)
    elif constant and not exclusive:
        own = frequency
    used = np.ones(table.size) if model.as_published and not exclusive and not constant else own
    order = np.argsort(table.record_value, kind="stable")
    largest = np.minimum(frequency * inflation.max(), 1) if constant else np.zeros(table.size)
    np.maximum.at(largest, table.record_value, psi)
    least = frequency.copy() if constant else largest.copy()
    np.minimum.at(least, table.record_value, psi)
    return {
        "origins": np.bincount(table.record_value, minlength=table.size),
        "origin": table.entity_value[order] + first_value,
        "psi": psi[order],
        "frequency": frequency,
        "inflation": inflation,
        "propensity": propensity,
        "own_psi": own,
        "own_psi_used": used,
        "exposure": propensity - used,
        "least_psi": least,
        "largest_psi": largest,
    }


def _softmax(
    table: NeighbourTable, scale: float, exclusive: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """ψ for each pair of the table, and ω(y) and ψ(y | y) for each value."""
    y, distance = table.entity_value, table.distance
    nearest = np.full(table.size, np.inf if exclusive else 0.0)
    np.minimum.at(nearest, y, distance)
    weight = np.exp(-scale * (distance - nearest[y]))
    total = np.bincount(y, weight, table.size) + (0.0 if exclusive else 1.0)
    if not exclusive:
        return weight / total[y], np.ones(table.size), 1 / total
    return weight / total[y], np.exp(-nearest / (2 * distance.max(initial=1e-300))), np.zeros(table.size)


@inline
def psi_between(distortions: Distortions, attribute: int, y: int, x: int) -> float:
    """ψ(x | y) for x ≠ y."""
    if distortions.squares.covers[attribute]:
        at, listed = locate(distortions.squares, y, x)
        return distortions.psi[at] * np.float32(listed)
    if distortions.constant[attribute]:
        return distortions.frequency[x] * distortions.inflation[y]
    position = find(distortions.origin, distortions.first[x], distortions.first[x + 1], y)
    return 0.0 if position < 0 else distortions.psi[position]


@inline
def chance_unchanged(distortions: Distortions, theta: float, y: int | np.uint32) -> float:
    """The chance that a record shows its entity's value y (equation 11)."""
    return 1 - theta * distortions.exposure[y]
