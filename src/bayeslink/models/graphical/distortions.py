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
from bayeslink.spec import Attribute, Model


class Distortions(NamedTuple):
    """x's origins are at first[x] to first[x + 1]."""

    exclusive: bool  # the paper's distortion model; otherwise blink's
    first_value: np.ndarray  # by attribute
    # By attribute: any y can yield x, with ψ(x | y) = (frequency[x] + psi, if listed) · inflation[y].
    constant: np.ndarray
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
    attributes = records.attributes.values()
    constant = np.array([own.distance == "constant" or bool(own.replaced) for own in attributes])
    parts = [
        _one_attribute(*own, model)
        for own in zip(tables, records.per_attribute(records.counts), attributes, records.first_value)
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
    table: NeighbourTable, counts: np.ndarray, attribute: Attribute, first_value: int, model: Model
) -> dict[str, np.ndarray]:
    exclusive, constant = model.distortion == "exclusive", attribute.distance == "constant"
    frequency = (counts + 1) / max(counts.sum() + len(counts), 1)
    (y, x, _) = table.pairs
    psi, propensity, own = _softmax(table, model.distance_scale, exclusive)
    inflation = np.ones(table.size)
    replaced = 1.0 if constant else attribute.replaced
    if replaced:
        # That share of the errors is anyone's value; and all are, of a value that can have no other.
        share = np.where(propensity == 0, 1.0, replaced)
        inflation = share / (1 - frequency) if exclusive and table.size > 1 else share
        psi = (1 - share[y]) * psi / inflation[y]
        own = (1 - share) * own + share * frequency * (not exclusive)
        propensity = np.ones(table.size) if table.size > 1 else propensity
    psi = np.maximum(psi.astype(np.float32), np.finfo(np.float32).tiny)
    used = np.ones(table.size) if model.as_published and not exclusive and not constant else own
    order = np.argsort(x, kind="stable")
    whole = (frequency[x] + psi) * inflation[y] if replaced else psi
    largest = np.minimum(frequency * inflation.max(), 1) if replaced else np.zeros(table.size)
    np.maximum.at(largest, x, whole)
    least = frequency * min(inflation.min(), 1) if replaced else largest.copy()
    np.minimum.at(least, x, whole)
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
    position = find(distortions.origin, distortions.first[x], distortions.first[x + 1], y)
    psi = 0.0 if position < 0 else distortions.psi[position]
    if distortions.constant[attribute]:
        return (distortions.frequency[x] + psi) * distortions.inflation[y]
    return psi


@inline
def chance_unchanged(distortions: Distortions, theta: float, y: int | np.uint32) -> float:
    """The chance that a record shows its entity's value y (equation 11)."""
    return 1 - theta * distortions.exposure[y]
