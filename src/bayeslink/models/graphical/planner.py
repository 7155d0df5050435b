"""Choosing which hash tables to build in a sweep, and which of them each pattern of record searches.

The choice affects only the speed. Costs are counted in entities visited.
"""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.graphical.distortions import Distortions
from bayeslink.models.graphical.index import MOST_TABLES, NO_ATTRIBUTE, NO_TABLE, Plan
from bayeslink.models.graphical.keys import DISTORTED, MISSING, UNDISTORTED, Keys

# For each entity: putting it in a table, and passing over its key where no table serves.
BUILD_COST, SCAN_COST = 0.6, 0.2
# Weighing an entity that has been found. A search by origins finds few that the record could not come from.
WEIGH_COST = 1.0
# A step of a search by origins, which waits for no other.
ORIGIN_COST = 0.5
SAMPLE = 4000
# Patterns that no record has now may come up before the next plan, so each value counts as distorted now and then.
GUESSED_DISTORTION, GUESS_WEIGHT = 0.2, 0.02


class Planner:
    """A table hashes the keys under one of `masks`. `cost[pattern, mask]` is that of one search."""

    def __init__(self, records: Records, distortions: Distortions, keys: Keys) -> None:
        n, covered = len(records), np.flatnonzero(keys.digit)
        levels = np.arange(3 ** len(covered))[:, None] // keys.digit[covered] % 3
        known = keys.known[covered, levels].sum(axis=1)
        self.masks, own_mask = np.unique(known, return_inverse=True)
        sample = _keys_of(records.values[np.random.default_rng(0).permutation(n)[:SAMPLE]], keys)
        matches = n * np.array([_collisions(sample & mask) for mask in self.masks])
        weighing = WEIGH_COST * matches[own_mask]
        self.cost = np.where(known[:, None] & self.masks == self.masks, matches + weighing[:, None], np.inf)
        self.scan_cost = SCAN_COST * n + weighing
        self.around = np.full(self.cost.shape, NO_ATTRIBUTE, np.int16)
        for column, a in enumerate(covered.tolist()):
            if not distortions.constant[a]:
                cells = (
                    levels[:, column] == DISTORTED,
                    np.searchsorted(self.masks, keys.known[a, UNDISTORTED]),
                )
                usable = np.isfinite(self.cost[cells])
                self.cost[cells] = np.where(
                    usable, self.cost[cells], _cost_of_origins(records, distortions, a)
                )
                self.around[cells] = np.where(usable, self.around[cells], a)
        self.cost[:, self.masks == 0] = np.inf  # That mask marks a table that is not built.
        missing = (records.values[:, covered] < 0).mean(axis=0)
        chances = np.where(levels == DISTORTED, GUESSED_DISTORTION, 1 - GUESSED_DISTORTION) * (1 - missing)
        self.guessed_users = n * np.where(levels == MISSING, missing, chances).prod(axis=1)

    def start(self) -> Plan:
        patterns = len(self.cost)
        plan = Plan(np.zeros(MOST_TABLES, np.int64), *np.zeros((2, patterns), np.int16))
        self.revise(plan, self.guessed_users, int(self.guessed_users.sum()))
        return plan

    def revise(self, plan: Plan, users: np.ndarray, entities: int) -> None:
        """Add the table that saves most, for as long as one saves more than it costs."""
        users, cost = users + GUESS_WEIGHT * self.guessed_users, self.scan_cost.copy()
        used = np.flatnonzero(users)
        plan.mask[:], plan.table[:], plan.around[:] = 0, NO_TABLE, NO_ATTRIBUTE
        for table in range(MOST_TABLES):
            savings = (users[used, None] * np.maximum(cost[used, None] - self.cost[used], 0)).sum(axis=0)
            best = savings.argmax()
            if savings[best] <= BUILD_COST * entities:
                break
            served = self.cost[:, best] < cost
            cost[served], plan.mask[table] = self.cost[served, best], self.masks[best]
            plan.table[served], plan.around[served] = table, self.around[served, best]


def _keys_of(rows: np.ndarray, keys: Keys) -> np.ndarray:
    """A missing value is given random bits, as its entity has some value."""
    noise = np.random.default_rng(0).integers(2**62, size=rows.shape) & keys.known[:, UNDISTORTED]
    return np.where(rows < 0, noise, keys.bits[rows]).sum(axis=1)


def _collisions(keys: np.ndarray) -> float:
    counts = np.unique(keys, return_counts=True)[1]
    return float(counts @ (counts - 1) / len(keys) ** 2)


def _cost_of_origins(records: Records, distortions: Distortions, attribute: int) -> float:
    """Of searching once for each origin of a record's value, and once for the value itself."""
    values = slice(*records.first_value[attribute : attribute + 2])
    running = np.append(0, np.cumsum(records.counts[distortions.origin] + 2))
    costs = np.diff(running[distortions.first])[values] + records.counts[values]
    return ORIGIN_COST * float(costs @ records.counts[values] / max(records.counts[values].sum(), 1))
