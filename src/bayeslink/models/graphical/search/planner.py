"""Choosing which hash tables to build in a sweep, and which of them each pattern of record searches.

The choice affects only the speed. Costs are counted in entities visited.
"""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.graphical.distortions import Distortions
from bayeslink.models.graphical.search.index import MOST_TABLES, NO_ATTRIBUTE, NO_TABLE, Plan
from bayeslink.models.graphical.search.keys import DISTORTED, MISSING, UNDISTORTED, Keys

# For each entity: putting it in a table, and passing over its key where no table serves.
BUILD_COST, SCAN_COST = 0.6, 0.2
# Weighing an entity that has been found. A search by origins finds few that the record could not come from.
WEIGH_COST = 1.0
# A step of a search by origins, which waits for no other.
ORIGIN_COST = 0.5
# A word of one value's bits in the sieve, and an entity that it lists with a record.
WORD_COST, LISTING_COST = 0.05, 2.0
SAMPLE = 4000
# Patterns that no record has now may come up before the next plan, so each value counts as distorted now and then.
GUESSED_DISTORTION, GUESS_WEIGHT = 0.2, 0.02


class Planner:
    """A table hashes the keys under one of `masks`. `cost[pattern, mask]` is that of one search."""

    def __init__(self, records: Records, distortions: Distortions, keys: Keys, bits: np.ndarray) -> None:
        n, covered = len(records), np.flatnonzero(keys.digit)
        levels = np.arange(3 ** len(covered))[:, None] // keys.digit[covered] % 3
        known = keys.known[covered, levels].sum(axis=1)
        self.masks, own_mask = np.unique(known, return_inverse=True)
        sample = _keys_of(records.values[np.random.default_rng(0).permutation(n)[:SAMPLE]], keys)
        matches = n * np.array([_collisions(sample & mask) for mask in self.masks])
        weighing = WEIGH_COST * matches[own_mask]
        self.cost = np.where(known[:, None] & self.masks == self.masks, matches + weighing[:, None], np.inf)
        self.scan_cost = SCAN_COST * n + weighing
        self.sifting_cost = WORD_COST * bits.shape[1] * len(records.attributes) if bits.size else np.inf
        self.listing_cost = LISTING_COST * np.minimum(
            matches[own_mask], _within_reach(records, distortions, bits)
        )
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
        table, around = np.zeros((2, len(self.cost)), np.int16)
        plan = Plan(np.zeros(MOST_TABLES, np.int64), table, around, np.zeros(1, bool))
        self.revise(plan, self.guessed_users, int(self.guessed_users.sum()))
        return plan

    def revise(self, plan: Plan, users: np.ndarray, entities: int) -> None:
        users = users + GUESS_WEIGHT * self.guessed_users
        with_tables = self._choose_tables(plan, users, entities)
        plan.sifts[0] = self.sifting_cost * entities + self.listing_cost @ users < with_tables
        if plan.sifts[0]:
            plan.mask[:], plan.table[:] = 0, NO_TABLE

    def _choose_tables(self, plan: Plan, users: np.ndarray, entities: int) -> float:
        """Add the table that saves most, for as long as one saves more than it costs. Returns the cost in all."""
        used, cost = np.flatnonzero(users), self.scan_cost.copy()
        plan.mask[:], plan.table[:], plan.around[:] = 0, NO_TABLE, NO_ATTRIBUTE
        for table in range(MOST_TABLES):
            savings = (users[used, None] * np.maximum(cost[used, None] - self.cost[used], 0)).sum(axis=0)
            best = savings.argmax()
            if savings[best] <= BUILD_COST * entities:
                break
            served = self.cost[:, best] < cost
            cost[served], plan.mask[table] = self.cost[served, best], self.masks[best]
            plan.table[served], plan.around[served] = table, self.around[served, best]
        return cost @ users + BUILD_COST * entities * np.count_nonzero(plan.mask)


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


def _within_reach(records: Records, distortions: Distortions, bits: np.ndarray) -> float:
    """How many records an entity that is like a record could yield, if they were all distorted throughout."""
    rows = records.values[:: len(records) // SAMPLE + 1, ~distortions.constant]
    left = np.bitwise_and.reduce(bits[rows[(rows >= 0).all(axis=1)]], axis=1)
    return np.bitwise_count(left.view(np.uint64)).sum() / len(left) if len(left) else len(records)
