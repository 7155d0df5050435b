"""The data sets that experiments can name: the paper's, one's own and simulated ones."""

from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from bayeslink.errors import InputError, suggest
from bayeslink.paper.config import WorkflowConfig
from bayeslink.paper.experiments.settings import SimulatedSets
from bayeslink.paper.grid import STAND_IN, Scenario
from bayeslink.paper.supply import Supply
from bayeslink.spec import Description, Download
from bayeslink.spec.validation import read_yaml, validate

MADE_FOLDER = "simulated"


def authors_file(home: Path, scenario: Scenario) -> dict[str, Any]:
    """The `path` and `download` of one of the authors' simulated sets."""
    listing = read_yaml(home / "resources/authors_simulated.yaml")
    if scenario.key not in listing["sha256"]:
        raise InputError(
            f"config: the authors have no simulated set with duplication {scenario.duplication:g}."
        )
    level = int(scenario.distortion == "high")
    file = listing["file"].format(
        duplication=f"{scenario.duplication:g}", level=level, records=scenario.records
    )
    download = Download(
        url=listing["url"] + file, sha256=listing["sha256"][scenario.key], mirror_path=f"synthdata/{file}"
    )
    return {"path": f"resources/data/synthdata/{file}", "download": download}


class Catalogue:
    """Its methods return the names of those that can be had, and enter them in `taken`."""

    def __init__(self, config: WorkflowConfig, home: Path, supply: Supply) -> None:
        self.config, self.home, self.supply = config, home, supply
        self.files = {path.stem: path for path in sorted(home.glob("config/datasets/*.yaml"))}
        self.taken: dict[str, Description] = {}
        self.scenarios: dict[str, Scenario] = {}

    def made_path(self, name: str) -> str:
        return f"results/{self.config.protocol}/{MADE_FOLDER}/{name}.csv"

    def take(self, names: list[str], where: str) -> list[str]:
        return [name for name in dict.fromkeys(names) if self._enter(name, self._describe(name, where))]

    def take_simulated(self, sets: SimulatedSets, where: str) -> list[str]:
        study, protocol = self.config.simulation, self.config.protocols[self.config.protocol]
        if study.source == "authors" and sets.replicates > 1:
            raise InputError(f"config: {where}.replicates: the authors' sets have none. Use `source: ours`.")
        levels = product(
            sets.duplication or study.duplication,
            sets.distortion or study.distortion,
            sets.records or protocol.simulated_records,
            range(sets.replicates),
        )
        names = (self._take_scenario(Scenario(study.source, *level)) for level in levels)
        return list(dict.fromkeys(filter(None, names)))

    @cached_property
    def _simulated(self) -> Description:
        return _read(self.home / "config/simulated.yaml")

    def _take_scenario(self, scenario: Scenario) -> str | None:
        source: dict[str, Any] = {"path": self.made_path(scenario.name)}
        if scenario.source == "authors":
            # Their sets come in two sizes; the smaller stands for any size below the larger.
            scenario = replace(scenario, records=10_000 if scenario.records >= 10_000 else 1_000)
            source = authors_file(self.home, scenario)
        if not self._enter(scenario.name, self._simulated.model_copy(update=source)):
            return None
        self.scenarios[scenario.name] = scenario
        return scenario.name

    def _describe(self, name: str, where: str) -> Description:
        own = self.config.datasets
        if name in own and name in self.files:
            raise InputError(f"config: datasets.{name} has the name of a file in config/datasets. Rename it.")
        if name in own:
            return own[name]
        if name == STAND_IN:
            return _read(self.files["nltcs"]).model_copy(update={"path": self.made_path(name)})
        if name not in self.files:
            raise InputError(
                f"config: {where} names no data set {name!r}. {suggest(name, [*self.files, *own])}"
            )
        return _read(self.files[name])

    def _enter(self, name: str, description: Description) -> bool:
        if name not in self.taken and (
            description.path == self.made_path(name) or self.supply.expects(name, description)
        ):
            self.taken[name] = description
        return name in self.taken


def _read(path: Path) -> Description:
    return validate(Description, read_yaml(path), str(path))
