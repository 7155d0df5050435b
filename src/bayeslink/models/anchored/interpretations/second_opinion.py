"""What a reader would say of two records at a glance, from their text and with no model of errors or of chance."""

from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd
from rapidfuzz.distance import OSA
from rapidfuzz.process import cpdist
from scipy import special

from bayeslink.columns.encoding import Records
from bayeslink.columns.roles import event_days, roles_of
from bayeslink.distances.trigram_vectors import unit_vectors

# Trigrams are weighed by their rarity among the records of the pairs, and about this many others.
BACKDROP = 5000
# Texts are alike from this cosine on, and a slip keeps this share of a value's characters.
ALIKE = 0.75
# A name is distinctive if fewer than this many others in the file would have its words by chance.
DISTINCTIVE = 0.01
# Before any is seen, repeats of distinctive names count as this many kept apart, and this many linked.
IMAGINED_REPEATS = (1, 8)
NAMES_JUDGED = 20_000


class Reader:
    def __init__(self, records: Records) -> None:
        self.records, self.roles = records, np.array(roles_of(records))
        self.name = self.roles == "name"

    def clashes(self, pairs: np.ndarray) -> np.ndarray:
        """By pair: whether the two have other names, other numbers in their names, or mostly other fixed facts."""
        if not len(pairs):
            return np.zeros(0, bool)
        codes = self.records.codes[pairs.T]
        seen, equal = (codes >= 0).all(axis=0), codes[0] == codes[1]
        facts = np.flatnonzero(np.isin(self.roles, ["identifier", "trait"])).tolist()
        other_facts = 2 * np.sum([self._differ_outright(a, pairs) for a in facts], axis=0) > seen[
            :, facts
        ].sum(axis=1)
        agree = seen & equal
        # Half a name and another rare value, such as a birth date, outweigh the other half.
        vouched = agree[:, self.name].any(axis=1) & agree[:, self.records.identifying & ~self.name].any(
            axis=1
        )
        identified = agree[:, self.roles == "identifier"].any(axis=1)
        return (other_facts | (self._other_names(pairs) & ~vouched)) & ~identified

    def _other_names(self, pairs: np.ndarray) -> np.ndarray:
        renamed = np.zeros(len(pairs), bool)
        if not self.name.any():
            return renamed
        words = [[set(name.split()) for name in self._texts(rows, self.name)] for rows in pairs.T]
        for a in np.flatnonzero(self.name).tolist():
            renamed |= self._differ_outright(a, pairs) & (self._cosine(a, pairs) < ALIKE)
        # A name may have moved to another column, or keep only its rare words.
        renamed &= self._cosine(self.roles != "context", pairs) < ALIKE
        renamed &= np.array([self._namesakes(one & two) > 1 for one, two in zip(*words)])
        renumbered = [_has_number(one - two) and _has_number(two - one) for one, two in zip(*words)]
        return renamed | renumbered

    def other_day(self, pairs: np.ndarray) -> np.ndarray:
        """By pair: whether the date of an event differs. That may be another event, or another entry of one."""
        one, two = self.records.codes[pairs.T][:, :, event_days(self.records) & (self.roles != "context")]
        return ((one != two) & (one >= 0) & (two >= 0)).any(axis=1)

    def outmatched(self, pairs: np.ndarray, decoys: np.ndarray) -> np.ndarray:
        """By pair: whether each of the two has a name as near to another in its own source as to its partner's.

        `decoys` are look-alikes within duplicate-free sources, which show how alike two entities can be. Only
        names count, since whole records of one source share its style.
        """
        decoys = decoys[np.isin(decoys, pairs).any(axis=1)]
        if not (len(decoys) and self.name.any()):
            return np.zeros(len(pairs), bool)
        own, others = np.split(self._cosine(self.name, np.vstack([pairs, decoys])), [len(pairs)])
        likest = np.full(len(self.records), -1.0)
        np.maximum.at(likest, decoys, others[:, None])
        return likest[pairs].min(axis=1) >= own

    def names_suffice(self, partitions: list[np.ndarray]) -> float:
        """The chance that most repeats of a distinctive name are apart in all these partitions.

        Strangers do not share such names. So the other columns have then been taken for the entity's own, in error.
        """
        one, two = self._repeats.T
        apart = np.all([labels[one] != labels[two] for labels in partitions], axis=0)
        return float(special.betaincc(*np.add(IMAGINED_REPEATS, [apart.sum(), (~apart).sum()]), 0.5))

    @cached_property
    def _holders(self) -> pd.DataFrame:
        """For each distinct name, two of its rows at random; the same one twice if it has no other."""
        codes, rows = (
            self.records.codes[:, self.name],
            np.random.default_rng(0).permutation(len(self.records)),
        )
        rows = rows[(codes[rows] >= 0).any(axis=1)]
        return pd.Series(rows).groupby(list(codes[rows].T), sort=False).agg(["first", "last"])

    @cached_property
    def _word_shares(self) -> dict[str, float]:
        """Among the distinct names, so that a large entity does not make its own words common."""
        rows = self._holders["first"].to_numpy()[:NAMES_JUDGED]
        counts = Counter(word for name in self._texts(rows, self.name) for word in set(name.split()))
        return {word: count / len(rows) for word, count in counts.items()}

    def _namesakes(self, words: set[str]) -> float:
        """The names in the file that would hold all these words, if words were drawn apart."""
        shares = sorted(self._word_shares.get(word, 1 / NAMES_JUDGED) for word in words)
        return len(self._holders) * float(np.prod(shares))

    @cached_property
    def _repeats(self) -> np.ndarray:
        """One pair of records that could be linked, for each distinctive name that has some."""
        pairs = self._holders.to_numpy()
        pairs = pairs[self.records.may_link(pairs[:, 0], pairs[:, 1])][:NAMES_JUDGED]
        names = self._texts(pairs[:, 0], self.name)
        return pairs[np.array([self._namesakes(set(name.split())) < DISTINCTIVE for name in names], bool)]

    def _texts(self, rows: np.ndarray, columns: np.ndarray | int) -> list[str]:
        chosen = np.atleast_1d(np.arange(len(self.roles))[columns])
        domains = [self.records.domains[a] for a in chosen]
        codes = self.records.codes[np.ix_(rows, chosen)].tolist()
        return [" ".join(domain[code] for domain, code in zip(domains, row) if code >= 0) for row in codes]

    def _differ_outright(self, a: int, pairs: np.ndarray) -> np.ndarray:
        """Judged by the words that they do not share. Leaving words out is no difference."""
        ends = [[text.split() for text in self._texts(rows, a)] for rows in pairs.T]
        one, two = (
            np.array(
                [" ".join(word for word in own if word not in other) for own, other in zip(*order)], object
            )
            for order in (ends, ends[::-1])
        )
        return (one != "") & (two != "") & (cpdist(one, two, scorer=OSA.normalized_similarity) < ALIKE)

    def _cosine(self, columns: np.ndarray | int, pairs: np.ndarray) -> np.ndarray:
        n = len(self.records)
        rows = np.union1d(pairs, np.arange(0, n, n // BACKDROP + 1))
        which, distinct = pd.factorize(np.array(self._texts(rows, columns), object))
        vectors, (one, two) = unit_vectors(list(distinct)), which[np.searchsorted(rows, pairs.T)]
        return np.asarray(vectors[one].multiply(vectors[two]).sum(axis=1)).ravel()


def _has_number(words: set[str]) -> bool:
    return any(character.isdigit() for word in words for character in word)
