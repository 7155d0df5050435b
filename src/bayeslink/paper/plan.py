"""What one run of the workflow covers, given its config and the data that can be had."""

import os
import platform
from dataclasses import asdict, replace
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from bayeslink.errors import InputError, suggest
from bayeslink.paper.config import WorkflowConfig
from bayeslink.paper.grid import BASELINES, STAND_IN, Fit, Scenario, fits_of
from bayeslink.paper.lengths import check_keys, length_of, without_overruled
from bayeslink.paper.supply import Supply
from bayeslink.simulate.settings import Simulator
from bayeslink.spec import Description, Download
from bayeslink.spec.validation import merge, read_yaml, validate

LIBRARIES = ("bayeslink", "snakemake", "numpy", "numba", "pandas", "rapidfuzz", "faker")
# What a table of records, and its neighbour tables, depend on.
DATA_KEYS = {
    "path",
    "id",
    "truth",
    "source",
    "duplicate_free",
    "must_agree",
    "same_if",
    "keep",
    "columns",
    "attributes",
    "roles",
    "reading",
    "limits",
}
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


class Plan:
    """`studied` and `resolved` include the data sets that are still to be downloaded: see `at_hand`."""

    def __init__(self, config: dict[str, Any], home: Path, may_download: bool = True) -> None:
        config = without_overruled(config, read_yaml(home / "config/config.yaml"))
        self.config = settings = validate(WorkflowConfig, config, "config")
        if settings.protocol not in settings.protocols:
            raise InputError(
                f"config: there is no protocol {settings.protocol!r}. {suggest(settings.protocol, settings.protocols)}"
            )
        self.home, self.protocol = home, settings.protocols[settings.protocol]
        names = [path.stem for path in self._dataset_files()]
        check_keys(
            self.protocol.chains,
            [*names, *settings.datasets, STAND_IN],
            f"protocols.{settings.protocol}.chains",
        )
        self.root = f"results/{settings.protocol}"
        self.paper = not settings.datasets if settings.paper is None else settings.paper
        # Tables of one's own data alone must not replace the paper's.
        self.study_root = self.root if self.paper else f"{self.root}/own"
        self.scores_file = f"{self.study_root}/scores.json"
        mirror = settings.mirror or os.environ.get("BAYESLINK_MIRROR")
        self.supply = Supply(mirror, settings.offline or not may_download)
        self.grid = fits_of(settings.parts, self.protocol.exact_priors)
        self.studied: dict[str, Description] = {}  # These go through the paper's fits.
        self.resolved: dict[str, Description] = {}
        self.scenarios: dict[str, Scenario] = {}
        if settings.redraw:
            self._use_recorded_scores(settings.redraw)
        else:
            self._add_data(names)

    def _use_recorded_scores(self, run: str) -> None:
        known = {path.parent.name: path for path in self.home.glob("resources/scores/*/scores.json")}
        if run not in known:
            raise InputError(f"config: `redraw` names no recorded run {run!r}. {suggest(run, sorted(known))}")
        self.paper, self.study_root, self.scores_file = True, f"results/redrawn/{run}", str(known[run])

    def _add_data(self, papers: list[str]) -> None:
        settings = self.config
        self.resolved = {name: d for name, d in settings.datasets.items() if self.supply.expects(name, d)}
        if self.paper:
            self._add_papers_data([*papers, "simulated"])
        if settings.grid and self.grid:
            if clash := self.resolved.keys() & papers:
                raise InputError(
                    f"config: datasets.{min(clash)} has the name of a file in config/datasets. Rename it."
                )
            self.studied |= self.resolved
        if self.paper and "simulation" in settings.parts and self._wanted("simulated"):
            self._add_simulated()

    def _dataset_files(self) -> list[Path]:
        return sorted(self.home.glob("config/datasets/*.yaml"))

    def _wanted(self, name: str) -> bool:
        return self.config.only is None or name in self.config.only

    def _add_papers_data(self, known: list[str]) -> None:
        for name in set(self.config.only or []) - set(known):
            raise InputError(f"config: `only` names no data set {name!r}. {suggest(name, known)}")
        for path in self._dataset_files():
            description = validate(Description, read_yaml(path), str(path))
            if not (self._wanted(path.stem) and self.grid):
                continue
            if self.supply.expects(path.stem, description):
                self.studied[path.stem] = description
            elif path.stem == "nltcs":
                self.studied[STAND_IN] = description.model_copy(update={"path": self.made_path(STAND_IN)})

    def _add_simulated(self) -> None:
        study, path = self.config.simulation, self.home / "config/simulated.yaml"
        template = validate(Description, read_yaml(path), str(path))
        for settings in product(study.duplication, study.distortion, self.protocol.simulated_records):
            scenario = Scenario(study.source, *settings)
            description = template.model_copy(update={"path": self.made_path(scenario.name)})
            if study.source == "authors":
                # Their sets come in two sizes; the smaller stands for any size below the larger.
                scenario = replace(scenario, records=10_000 if scenario.records >= 10_000 else 1_000)
                description = template.model_copy(update=authors_file(self.home, scenario))
            if study.source == "ours" or self.supply.expects(scenario.name, description):
                self.scenarios[scenario.name], self.studied[scenario.name] = scenario, description
        # One set also goes through the default model, as a sample of what `datasets:` gives.
        ready = [name for name in self.scenarios if name not in self.supply.downloads]
        for name in ready[len(ready) // 4 :][:1]:
            self.resolved.setdefault(
                "example", Description(path=self.studied[name].path, truth=template.truth)
            )

    def at_hand(self, datasets: dict[str, Description]) -> list[str]:
        """Those that no download has failed for."""
        return [name for name in datasets if name not in self.supply.missing]

    def made_path(self, name: str) -> str:
        return f"{self.root}/{MADE_FOLDER}/{name}.csv"

    def simulation(self, name: str) -> dict[str, Any]:
        """The simulator's settings for one of the sets that the workflow makes."""
        if name == STAND_IN:
            return {"seed": self.config.seed}
        scenario = asdict(self.scenarios[name])
        del scenario["source"]
        return (
            scenario
            | self.config.simulation.model_dump(include=set(Simulator.model_fields))
            | {"seed": self.config.seed}
        )

    def fits(self, dataset: str) -> list[Fit]:
        if dataset not in self.scenarios:
            return self.grid
        samplers = ["published", "exact"] if "exact" in self.config.parts else ["published"]
        return list(dict.fromkeys(fit.under(sampler) for sampler in samplers for fit in BASELINES.values()))

    def data_settings(self, dataset: str, sadinle: bool = False) -> dict[str, Any]:
        """Only what a step depends on, so that changing anything else does not rerun it."""
        keys = DATA_KEYS | {"sadinle"} if sadinle else DATA_KEYS
        content = self.studied[dataset].model_dump(mode="json", include=keys, exclude_defaults=True)
        return content | {"model": {"name": "sadinle"} if sadinle else {"distortion": "exclusive"}}

    def fit_settings(self, dataset: str, fit: Fit) -> dict[str, Any]:
        length = length_of(self.protocol.chains, dataset, self.scenarios.get(dataset), fit)
        sampling = {"chains": 1, "seed": self.config.seed} | length.model_dump(exclude_unset=True)
        keys = {"sadinle" if fit.sampler == "sadinle" else "model", "limits"}
        own = self.studied[dataset].model_dump(mode="json", include=keys, exclude_defaults=True)
        return merge(own, fit.settings) | {"sampling": sampling}

    def resolve_inputs(self, dataset: str) -> list[str]:
        description, own = self.resolved[dataset], Path(self.root, "datasets", dataset)
        # The job's own folder cannot be its input too.
        other = description.previous and Path(description.previous).resolve() != own.resolve()
        earlier = [f"{description.previous}/summary.json"] if other else []
        return [*description.paths, *description.label_paths, *earlier]

    def resolve_settings(self, dataset: str) -> dict[str, Any]:
        content = self.resolved[dataset].model_dump(mode="json", exclude_unset=True)
        return merge({"sampling": {"seed": self.config.seed}}, content)

    def study(self) -> dict[str, Any]:
        """What the tables, the figures and the report need to know of the run."""
        studied = self.at_hand(self.studied)
        return {
            "protocol": self.config.protocol,
            "paper": self.paper,
            "datasets": [name for name in studied if name not in self.scenarios],
            "scenarios": {name: asdict(self.scenarios[name]) for name in studied if name in self.scenarios},
            "missing": list(self.supply.missing),
            "seed": self.config.seed,
            "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        }

    def closing_words(self) -> str:
        lines = [f"Not run: {name}: {advice}" for name, advice in self.supply.missing.items()]
        if STAND_IN in self.studied:
            lines.append(
                f"The simulated {STAND_IN} takes the place of nltcs, and is not compared with the paper."
            )
        return "\n".join(lines)

    def check_inputs(self) -> None:
        """Read every supplied file, so that a fault in any stops the run before its first fit."""
        from bayeslink.columns.prepare import prepare
        from bayeslink.models.sadinle.comparisons import check_names
        from bayeslink.reading.table import load_table

        for name, description in [*self.studied.items(), *self.resolved.items()]:
            made = name in self.scenarios or description.paths[0].startswith(f"{self.root}/{MADE_FOLDER}/")
            if not made and name not in self.supply.downloads:
                prepared = prepare(load_table(description.paths, description, []), description, [])
                check_names(description.sadinle, list(prepared.records.attributes))
