"""The fits that the paper makes of each data set, and their names."""

from dataclasses import dataclass
from typing import Any

PRIORS = {"pitman_yor": "PY", "ewens": "Ewens", "gen_coupon": "GenCoupon", "coupon": "Coupon"}
DISTORTIONS = {"exclusive": "Ours", "blink": "blink"}
SAMPLERS = {"published": "as published", "exact": "exact"}
TRUNCATIONS = ("0.00", "0.50", "0.85", "0.95")
STAND_IN = "survey_standin"


def variant(prior: str = "gen_coupon", distortion: str = "exclusive", sampler: str = "published") -> str:
    return f"{sampler}-{prior}-{distortion}"


def baselines(sampler: str = "published") -> dict[str, str]:
    """The rows of Table 3. Sadinle's sampler has no departures, so it serves for both."""
    return {"Ours": variant(sampler=sampler), "blink": f"{sampler}-blink", "Sadinle": "sadinle-0.95"}


def table_rows(sampler: str = "published") -> dict[str, dict[str, str]]:
    """For each of the paper's result tables, the fit behind each row."""
    return {
        "2": {label: variant(prior, sampler=sampler) for prior, label in PRIORS.items()},
        "3": baselines(sampler),
        "sadinle_truncation": {point: f"sadinle-{point}" for point in TRUNCATIONS},
    }


def fit_names(parts: list[Any], exact_priors: list[Any]) -> list[str]:
    by_part = {
        "main": [*table_rows()["2"].values(), *baselines().values()],
        "variants": [variant(prior, distortion) for prior in PRIORS for distortion in DISTORTIONS],
        "truncation": list(table_rows()["sadinle_truncation"].values()),
        "exact": [
            *(variant(prior, d, "exact") for prior in exact_priors for d in DISTORTIONS),
            "exact-blink",
        ],
    }
    return list(dict.fromkeys(fit for part in parts for fit in by_part.get(part, [])))


def fit_settings(fit: str) -> dict[str, dict[str, Any]]:
    """The part of a description that a fit's name stands for."""
    sampler, *rest = fit.split("-")
    if sampler == "sadinle":
        return {
            "model": {"name": "sadinle", "prior": None, "distortion": None},
            "sadinle": {"truncation": float(rest[0])},
        }
    name, prior, distortion = ("blink", None, None) if rest == ["blink"] else ("graphical", *rest)
    return {
        "model": {
            "name": name,
            "prior": prior,
            "distortion": distortion,
            "as_published": sampler == "published",
        }
    }


def fit_label(fit: str) -> str:
    sampler, *rest = fit.split("-")
    if sampler == "sadinle":
        return f"Sadinle, truncation {rest[0]}"
    model = "blink baseline" if rest == ["blink"] else f"{PRIORS[rest[0]]}, {DISTORTIONS[rest[1]]} distortion"
    return f"{model}, {SAMPLERS[sampler]}"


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
