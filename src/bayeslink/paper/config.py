"""The workflow's config. config/README.md explains every key."""

import re
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator

from bayeslink.paper.experiments.settings import Experiment, NoneIsEmpty
from bayeslink.simulate.settings import Simulator
from bayeslink.spec import Count, Description, Positive, Sampling, Settings

PaperPrior = Literal["pitman_yor", "ewens", "gen_coupon", "coupon"]
Part = Literal["main", "seeds", "variants", "truncation", "exact", "default", "simulation"]


def _safe_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError("a name becomes a folder, so use only letters, digits, dots, dashes and underscores")
    return name


Name = Annotated[str, AfterValidator(_safe_name)]
# `--config only=cora,rest` arrives as one string.
Listed = BeforeValidator(lambda value: value.split(",") if isinstance(value, str) else value)


class Protocol(Settings):
    chains: dict[str, Sampling]
    simulated_records: list[Count]
    exact_priors: list[PaperPrior] = ["pitman_yor", "ewens", "gen_coupon", "coupon"]
    most_seeds: Count = 1


class SimulationStudy(Simulator):
    source: Literal["ours", "authors"] = "ours"
    duplication: list[Positive]
    distortion: list[Literal["low", "high"]]


class WorkflowConfig(Settings):
    protocol: str
    protocols: dict[Name, Protocol]
    simulation: SimulationStudy
    datasets: Annotated[dict[Name, Description], NoneIsEmpty] = {}
    experiments: Annotated[dict[Name, Experiment], NoneIsEmpty] = {}
    paper: bool | None = None
    grid: bool = False
    only: Annotated[list[str], Listed] | None = None
    parts: Annotated[list[Part], Listed] = list(get_args(Part))
    seed: int = 0
    mirror: str | None = None
    offline: bool = False
    separate_chains: bool = False
    cluster: str | None = None
    redraw: str | None = None
    reuse: str | None = None


def cluster_for(config: dict[str, Any], settings: dict[str, Any]) -> str | None:
    """Where a data set with these settings is fitted. It is no parameter of its job, since it changes no result."""
    return config.get("cluster") if Description(**settings).model.family == "anchored" else None
