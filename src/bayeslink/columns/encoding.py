"""Records as integer codes: all that a sampler sees of the data."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.columns.guidance import Guidance
from bayeslink.runtime.files import atomic
from bayeslink.runtime.pool import BLOCK, stretches
from bayeslink.spec import Attribute
from bayeslink.tables.sources import exclusion_groups, which_are_free
from bayeslink.values.coded import Coded

MISSING = -1
CHARACTERS = 200
# A column identifies if two random records agree in it less often than this.
IDENTIFYING = 1 / 50


@dataclass(frozen=True)
class Records:
    """`codes[i, a]` indexes `domains[a]`, or is MISSING. `sources[i]` indexes `source_names`."""

    attributes: dict[str, Attribute]
    domains: list[list[str]]
    codes: np.ndarray
    sources: np.ndarray
    source_names: list[str]
    duplicate_free: bool | list[str] = False  # for all sources, or a list of some but not all
    guidance: Guidance = field(default_factory=Guidance)

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def free(self) -> np.ndarray:
        """By source: whether it is free of duplicates."""
        return which_are_free(self.source_names, self.duplicate_free)

    @cached_property
    def groups(self) -> np.ndarray:
        """By record. No entity has two records of one group."""
        return exclusion_groups(self.sources, self.free)

    def may_link(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        return (self.groups[one] != self.groups[two]) & ~self.guidance.rules.forbid(one, two)

    @cached_property
    def first_value(self) -> np.ndarray:
        """Where each attribute starts when all domains are numbered through, and where the last ends."""
        return np.cumsum([0, *map(len, self.domains)])

    @cached_property
    def values(self) -> np.ndarray:
        """The codes numbered through, so that one flat array can describe the values of all attributes."""
        shifted = np.add(self.codes, self.first_value[:-1], dtype=np.int32, order="C")
        shifted[self.codes == MISSING] = MISSING
        return shifted

    @cached_property
    def value_hashes(self) -> np.ndarray:
        """Of each value's text, numbered through. Unlike its code, that is the same in another file."""
        blocks = (np.array(own[part], object) for own in self.domains for part in stretches(len(own), BLOCK))
        return np.concatenate(
            [np.zeros(0, np.uint64), *(pd.util.hash_array(own, categorize=False) for own in blocks)]
        )

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of records that hold each value, numbered through."""
        counts = (
            np.bincount(codes - MISSING, minlength=len(own) + 1)[1:]
            for codes, own in zip(self.codes.T, self.domains)
        )
        return np.concatenate([np.zeros(0, np.int64), *counts])

    @cached_property
    def collision(self) -> np.ndarray:
        """By attribute: the chance that two records which have a value have the same one."""
        return np.array(
            [n @ (n - 1) / max(n.sum() * (n.sum() - 1), 1) for n in self.per_attribute(self.counts)]
        )

    @property
    def identifying(self) -> np.ndarray:
        return self.collision < IDENTIFYING

    def words(self, row: int, columns: np.ndarray) -> list[str]:
        held = ((a, self.codes[row, a]) for a in columns)
        return [word for a, code in held if code != MISSING for word in self.domains[a][code].split()]

    def texts(self, rows: np.ndarray) -> list[str]:
        """Each of those records as one text, of the starts of its values."""
        values = [np.array([*(value[:CHARACTERS] for value in own), ""], object) for own in self.domains]
        return list(map(" ".join, zip(*(own[codes] for own, codes in zip(values, self.codes[rows].T)))))

    def per_attribute(self, by_value: np.ndarray) -> list[np.ndarray]:
        return np.split(by_value, self.first_value[1:-1])

    def save(self, path: Path) -> None:
        described = {
            "attributes": {name: attribute.model_dump() for name, attribute in self.attributes.items()},
            "domains": self.domains,
            "source_names": self.source_names,
            "duplicate_free": self.duplicate_free,
        }
        text = np.frombuffer(json.dumps(described).encode(), np.uint8)
        with atomic(path) as scratch:
            np.savez_compressed(scratch, codes=self.codes, sources=self.sources, described=text)

    @classmethod
    def load(cls, path: Path) -> "Records":
        with np.load(path) as stored:
            described = json.loads(stored["described"].tobytes())
            attributes = {name: Attribute(**fields) for name, fields in described.pop("attributes").items()}
            return cls(attributes, codes=stored["codes"], sources=stored["sources"], **described)


def encode(
    cleaned: dict[str, Coded],
    attributes: dict[str, Attribute],
    sources: pd.Series,
    duplicate_free: bool | list[str] = False,
) -> Records:
    codes, domains = np.full((len(sources), len(attributes)), MISSING, np.int32), []
    for position, name in enumerate(attributes):
        codes[:, position], domain = _by_frequency(cleaned[name])
        domains.append(domain)
    source_codes, source_names = pd.factorize(sources)
    return Records(
        attributes, domains, codes, source_codes.astype(np.uint32), list(source_names), duplicate_free
    )


def _by_frequency(column: Coded) -> tuple[np.ndarray, list[str]]:
    """Common values get low codes, and ties go by first appearance: respelling a value changes no code."""
    counts, n = column.counts, len(column.codes)
    first, code = np.full(len(counts), n), np.full(len(counts), MISSING, np.int32)
    np.minimum.at(first, column.codes, np.arange(n))
    order = np.argsort(first - counts * (n + 1))[: np.count_nonzero(counts)]
    code[order] = np.arange(len(order))
    return code[column.codes], column.values.take(order).to_pylist()
