"""The paper's tables and figures by name, with its numbers for them. Those that start with S are in its appendices."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from bayeslink.paper.grid import SAMPLERS, Fit


@dataclass(frozen=True)
class Exhibit:
    kind: str
    title: str
    sampler: str | None = None  # None if the choice does not touch it

    @property
    def name(self) -> str:
        """That of its files."""
        return self.kind + "_exact" * (self.sampler == "exact")

    @property
    def heading(self) -> str:
        return f"{self.title} (sampler: {SAMPLERS[self.sampler]})" if self.sampler else self.title


def _for_both(kind: str, title: str) -> list[Exhibit]:
    return [Exhibit(kind, title, sampler) for sampler in SAMPLERS]


TABLES = [
    Exhibit("datasets", "Table 1: data sets"),
    *_for_both("priors", "Table 2: priors on the partition"),
    *_for_both("baselines", "Table 3: baselines"),
    Exhibit("distortion_levels", "Table S4: levels of simulated distortion"),
    Exhibit("sadinle_truncation", "Table S5: Sadinle's truncation point (its one sampler is exact)"),
    Exhibit("seeds", "Tables 2 and 3 over seeds", "published"),
]
FIGURES = [
    *_for_both("entity_error", "Figure 3: the number of entities"),
    *_for_both("distortion", "Figure 4: distortion by attribute"),
    Exhibit("records_per_entity", "Figure S5: duplication in the simulated sets"),
    *_for_both("simulation", "Figure S6: the simulation study"),
    *_for_both("variants", "Figure S7: priors and distortion models"),
    *_for_both("prior_parameters", "Figure S8: Ewens–Pitman parameters"),
    Exhibit("m_probabilities", "Figure S9: Sadinle's m-probabilities"),
]


def exhibit_named(name: str, exhibits: list[Exhibit]) -> Exhibit:
    return {exhibit.name: exhibit for exhibit in exhibits}[name]


def figures_for(fits: Iterable[tuple[str, Fit]], scenarios: Collection[str]) -> list[Exhibit]:
    """Those that these fits, each with its data set, give something to show."""
    run = {(dataset in scenarios, fit.sampler) for dataset, fit in fits}
    shows = {"m_probabilities": (False, "sadinle") in run, "records_per_entity": bool(scenarios)}
    return [own for own in FIGURES if shows.get(own.kind, (own.kind == "simulation", own.sampler) in run)]
