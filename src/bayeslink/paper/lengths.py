"""Looking up a chain's length under `protocols.NAME.chains`, whose keys are `data`, `data/sampler` or `data/fit`."""

import copy
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import product
from typing import Any

from bayeslink.errors import InputError, suggest
from bayeslink.paper.grid import DISTORTIONS, PRIORS, SAMPLERS, TRUNCATIONS, Fit, Scenario, variant
from bayeslink.spec import Sampling

# A protocol may give lengths for these even in a run that leaves them out.
PAPERS_FITS = [
    *(variant(*choice) for choice in product(PRIORS, DISTORTIONS, SAMPLERS)),
    *map(Fit, SAMPLERS),
    *TRUNCATIONS.values(),
]
SIMULATED = re.compile(r"simulated(((-mu[\d.]+)?-(low|high))?-\d+)?")


def without_overruled(config: dict[str, Any], shipped: dict[str, Any]) -> dict[str, Any]:
    """`config` is the user's laid over `shipped`. A shipped length gives way where it would undo one of the user's."""
    config = copy.deepcopy(config)
    for name, protocol in shipped["protocols"].items():
        with suppress(TypeError, ValueError, KeyError, AttributeError):  # Validation then says what is wrong.
            _overrule(config["protocols"][name]["chains"], protocol["chains"])
    return config


def _overrule(chains: dict[str, Any], shipped: dict[str, Any]) -> None:
    own = [key for key in chains if chains[key] != shipped.get(key)]
    for key, length in shipped.items():
        shipped_burn_in = "burn_in" in length and chains[key].get("burn_in") == length["burn_in"]
        if key not in own and any(_narrows(key, wide) for wide in own):
            del chains[key]
        elif shipped_burn_in and int(chains[key]["iterations"]) <= length["burn_in"]:
            del chains[key]["burn_in"]


def _narrows(key: str, wide: str) -> bool:
    """Whether `wide` covers all the fits that `key` does. `default` covers no key that names its data."""
    (data, _, fit), (wide_data, _, wide_fit) = key.partition("/"), wide.partition("/")
    parts, wide_parts = data.split("-"), wide_data.split("-")
    within = data == wide_data or (parts[0] == wide_parts[0] == "simulated" and set(wide_parts) <= set(parts))
    return within and wide_fit in ("", fit, fit.partition("-")[0])


def check_keys(chains: dict[str, Sampling], datasets: Collection[str], fits: list[Fit], where: str) -> None:
    samplers = [
        *SAMPLERS,
        "sadinle",
        "anchored",
        *dict.fromkeys(fit.model_name for fit in PAPERS_FITS + fits),
    ]
    known = [*datasets, "default", "simulated"]
    for key in chains:
        data, slash, sampler = key.partition("/")
        if data not in known and not SIMULATED.fullmatch(data):
            raise InputError(f"config: {where}.{key} names no data set. {suggest(data, known)}")
        if slash and sampler not in samplers:
            raise InputError(f"config: {where}.{key} names no sampler or fit. {suggest(sampler, samplers)}")
    if "default" not in chains:
        raise InputError(f"config: {where} needs a `default`.")


def length_of(
    chains: dict[str, Sampling], dataset: str, scenario: Scenario | None, fit: Fit
) -> dict[str, Any]:
    """The narrowest key that covers the fit. The default model stops by itself, unless a key names it."""
    names = [dataset]
    if scenario:
        ends = scenario.key, f"{scenario.distortion}-{scenario.records}", scenario.records
        names = [*(f"simulated-{end}" for end in ends), "simulated"]
    endings = ["/anchored"] if fit.sampler == "anchored" else [f"/{fit.model_name}", f"/{fit.sampler}", ""]
    keys = (name + ending for name in [*names, "default"] for ending in endings)
    return next((chains[key] for key in keys if key in chains), Sampling()).model_dump(exclude_unset=True)
