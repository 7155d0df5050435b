"""The fits that the paper makes of each data set."""

from dataclasses import dataclass, replace
from typing import Any

PRIORS = {"pitman_yor": "PY", "ewens": "Ewens", "gen_coupon": "GenCoupon", "coupon": "Coupon"}
DISTORTIONS = {"exclusive": "Ours", "blink": "blink"}
SAMPLERS = {"published": "as published", "exact": "exact"}
STAND_IN = "survey_standin"


@dataclass(frozen=True)
class Fit:
    """One model with one sampler. The blink baseline has no prior or distortion to choose."""

    sampler: str  # published, exact or sadinle
    prior: str | None = None
    distortion: str | None = None
    truncation: float | None = None

    @property
    def name(self) -> str:
        """Its folder, and its key among stored scores."""
        if self.sampler == "sadinle":
            return f"sadinle-{self.truncation:.2f}"
        return f"{self.sampler}-{self.prior}-{self.distortion}" if self.prior else f"{self.sampler}-blink"

    @property
    def label(self) -> str:
        if self.sampler == "sadinle":
            return f"Sadinle, truncation {self.truncation:.2f}"
        if self.prior and self.distortion:
            return (
                f"{PRIORS[self.prior]}, {DISTORTIONS[self.distortion]} distortion, {SAMPLERS[self.sampler]}"
            )
        return f"blink baseline, {SAMPLERS[self.sampler]}"

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """Its part of a description."""
        model: dict[str, Any] = {"prior": self.prior, "distortion": self.distortion}
        if self.sampler == "sadinle":
            return {"model": model | {"name": "sadinle"}, "sadinle": {"truncation": self.truncation}}
        name = "graphical" if self.prior else "blink"
        return {"model": model | {"name": name, "as_published": self.sampler == "published"}}

    def under(self, sampler: str) -> "Fit":
        """Sadinle's sampler has no departures, so it serves as both the published and the exact one."""
        return self if self.sampler == "sadinle" else replace(self, sampler=sampler)


def variant(prior: str = "gen_coupon", distortion: str = "exclusive", sampler: str = "published") -> Fit:
    return Fit(sampler, prior, distortion)


TRUNCATIONS = {f"{point:.2f}": Fit("sadinle", truncation=point) for point in (0.0, 0.5, 0.85, 0.95)}
BASELINES = {"Ours": variant(), "blink": Fit("published"), "Sadinle": TRUNCATIONS["0.95"]}
# For each of the paper's result tables, the fit behind each row.
TABLE_ROWS = {
    "2": {label: variant(prior) for prior, label in PRIORS.items()},
    "3": BASELINES,
    "sadinle_truncation": TRUNCATIONS,
}


def fits_of(parts: list[Any], exact_priors: list[Any]) -> list[Fit]:
    by_part = {
        "main": [*TABLE_ROWS["2"].values(), *BASELINES.values()],
        "variants": [variant(prior, distortion) for prior in PRIORS for distortion in DISTORTIONS],
        "truncation": list(TRUNCATIONS.values()),
        "exact": [*(variant(prior, d, "exact") for prior in exact_priors for d in DISTORTIONS), Fit("exact")],
    }
    return list(dict.fromkeys(fit for part in parts for fit in by_part.get(part, [])))


FITS = {fit.name: fit for fit in fits_of(["main", "variants", "truncation", "exact"], list(PRIORS))}


def dataset_label(name: str) -> str:
    return "survey (simulated stand-in)" if name == STAND_IN else name


@dataclass(frozen=True)
class Scenario:
    """One simulated set."""

    source: str
    duplication: float
    distortion: str
    records: int

    @property
    def key(self) -> str:
        return f"mu{self.duplication:g}-{self.distortion}-{self.records}"

    @property
    def name(self) -> str:
        return f"{'sim' if self.source == 'ours' else 'authors'}-{self.key}"
