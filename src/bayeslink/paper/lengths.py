"""Looking up a chain's length under `protocols.NAME.chains`, whose keys are `data`, `data/sampler` or `data/fit`."""

import re
from collections.abc import Collection

from bayeslink.errors import InputError, suggest
from bayeslink.paper.grid import FITS, Fit, Scenario
from bayeslink.spec import Sampling

SAMPLER_NAMES = ("published", "exact", "sadinle", *FITS)
SIMULATED = re.compile(r"simulated(((-mu[\d.]+)?-(low|high))?-\d+)?")


def check_keys(chains: dict[str, Sampling], datasets: Collection[str], where: str) -> None:
    known = [*datasets, "default", "simulated"]
    for key in chains:
        data, slash, sampler = key.partition("/")
        if data not in known and not SIMULATED.fullmatch(data):
            raise InputError(f"config: {where}.{key} names no data set. {suggest(data, known)}")
        if slash and sampler not in SAMPLER_NAMES:
            raise InputError(
                f"config: {where}.{key} names no sampler or fit. {suggest(sampler, SAMPLER_NAMES)}"
            )
    if "default" not in chains:
        raise InputError(f"config: {where} needs a `default`.")


def length_of(chains: dict[str, Sampling], dataset: str, scenario: Scenario | None, fit: Fit) -> Sampling:
    """The narrowest key that covers the fit."""
    names = [dataset]
    if scenario:
        ends = scenario.key, f"{scenario.distortion}-{scenario.records}", scenario.records
        names = [*(f"simulated-{end}" for end in ends), "simulated"]
    keys = (
        key for name in [*names, "default"] for key in (f"{name}/{fit.name}", f"{name}/{fit.sampler}", name)
    )
    return next(chains[key] for key in keys if key in chains)
