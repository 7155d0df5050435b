"""Fits and simulated sets, and which of them stand behind the paper's tables."""

import json
import re
from dataclasses import dataclass, field, replace
from typing import Any

from bayeslink.runtime.digests import digest
from bayeslink.spec.validation import merge

PRIORS = {"pitman_yor": "PY", "ewens": "Ewens", "gen_coupon": "GenCoupon", "coupon": "Coupon"}
DISTORTIONS = {"exclusive": "Ours", "blink": "blink"}
SAMPLERS = {"published": "as published", "exact": "exact"}
STAND_IN = "survey_standin"
FIT_NAME = re.compile(
    r"(?:(?P<sampler>published|exact)-(?:(?P<prior>\w+)-(?P<distortion>\w+)|blink)"
    r"|sadinle-(?P<truncation>[\d.]+)|anchored)(?:@(?P<tag>\w+))?(?:\+(?P<seed>\d+))?"
)


@dataclass(frozen=True)
class Fit:
    """One model with one sampler and seed. The blink baseline has no prior or distortion to choose."""

    sampler: str  # published, exact, sadinle or anchored
    prior: str | None = None
    distortion: str | None = None
    truncation: float | None = None
    seed: int = 0  # added to that of the run
    tag: str = ""  # a digest of `others`, which stored scores do not hold
    others: dict[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def named(cls, name: str) -> "Fit":
        found = FIT_NAME.fullmatch(name)
        if not found:
            raise ValueError(f"{name!r} is not the name of a fit.")
        truncation = float(found["truncation"]) if found["truncation"] else None
        sampler = found["sampler"] or ("anchored" if truncation is None else "sadinle")
        return cls(
            sampler,
            found["prior"],
            found["distortion"],
            truncation,
            int(found["seed"] or 0),
            found["tag"] or "",
        )

    def with_others(self, others: dict[str, Any]) -> "Fit":
        """With further parts of a description."""
        return (
            replace(self, others=others, tag=digest(json.dumps(others, sort_keys=True))[:8])
            if others
            else self
        )

    @property
    def model_name(self) -> str:
        if self.sampler == "anchored":
            return "anchored"
        if self.truncation is not None:
            return "sadinle-" + f"{self.truncation:.8f}".rstrip("0").ljust(4, "0")
        return f"{self.sampler}-{self.prior}-{self.distortion}" if self.prior else f"{self.sampler}-blink"

    @property
    def name(self) -> str:
        """Its folder, and its key among stored scores."""
        return self.model_name + f"@{self.tag}" * bool(self.tag) + f"+{self.seed}" * bool(self.seed)

    @property
    def label(self) -> str:
        if self.sampler == "anchored":
            model = "bayeslink default"
        elif self.sampler == "sadinle":
            model = f"Sadinle, truncation {self.truncation:.2f}"
        elif self.prior and self.distortion:
            prior = PRIORS.get(self.prior, self.prior)
            model = f"{prior}, {DISTORTIONS[self.distortion]} distortion, {SAMPLERS[self.sampler]}"
        else:
            model = f"blink baseline, {SAMPLERS[self.sampler]}"
        return model + f", seed +{self.seed}" * bool(self.seed)

    @property
    def settings(self) -> dict[str, Any]:
        """Its part of a description."""
        model: dict[str, Any] = {"prior": self.prior, "distortion": self.distortion}
        if self.sampler == "sadinle":
            own = {"model": model | {"name": "sadinle"}, "sadinle": {"truncation": self.truncation}}
        else:
            name = "anchored" if self.sampler == "anchored" else "graphical" if self.prior else "blink"
            own = {"model": model | {"name": name, "as_published": self.sampler == "published"}}
        return merge(own, self.others)

    def under(self, sampler: str) -> "Fit":
        """The other samplers have no departures, so they serve as both the published and the exact one."""
        return replace(self, sampler=sampler) if self.sampler in SAMPLERS else self


def variant(prior: str = "gen_coupon", distortion: str = "exclusive", sampler: str = "published") -> Fit:
    return Fit(sampler, prior, distortion)


DEFAULT = Fit("anchored")
TRUNCATIONS = {f"{point:.2f}": Fit("sadinle", truncation=point) for point in (0.0, 0.5, 0.85, 0.95)}
BASELINES = {"Ours": variant(), "blink": Fit("published"), "Sadinle": TRUNCATIONS["0.95"]}
# For each of the paper's result tables, the fit behind each row.
TABLE_ROWS = {
    "2": {label: variant(prior) for prior, label in PRIORS.items()},
    "3": BASELINES,
    "sadinle_truncation": TRUNCATIONS,
}


def dataset_label(name: str) -> str:
    return "survey (simulated stand-in)" if name == STAND_IN else name


@dataclass(frozen=True)
class Scenario:
    """One simulated set."""

    source: str
    duplication: float
    distortion: str
    records: int
    replicate: int = 0  # added to the run's seed

    @property
    def key(self) -> str:
        return f"mu{self.duplication:g}-{self.distortion}-{self.records}"

    @property
    def name(self) -> str:
        return f"{'sim' if self.source == 'ours' else 'authors'}-{self.key}" + f"+{self.replicate}" * bool(
            self.replicate
        )
