"""What one run of the workflow covers, given its config and the data that can be had."""

import os
import platform
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bayeslink.errors import InputError, suggest
from bayeslink.paper.catalogue import Catalogue
from bayeslink.paper.config import WorkflowConfig
from bayeslink.paper.costs import expected_seconds
from bayeslink.paper.exhibits import figures_for
from bayeslink.paper.experiments.design import Design, design_of, papers_designs
from bayeslink.paper.grid import STAND_IN, Fit
from bayeslink.paper.lengths import check_keys, length_of, without_overruled
from bayeslink.paper.recorded import recorded_runs, scores_file
from bayeslink.paper.supply import Supply
from bayeslink.simulate.settings import Simulator
from bayeslink.spec import Description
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
        mirror = settings.mirror or os.environ.get("BAYESLINK_MIRROR")
        self.supply = Supply(mirror, settings.offline or not may_download)
        self.catalogue = Catalogue(settings, home, self.supply)
        self.studied, self.scenarios = self.catalogue.taken, self.catalogue.scenarios
        self.root = f"results/{settings.protocol}"
        self.paper = (
            not (settings.datasets or settings.experiments) if settings.paper is None else settings.paper
        )
        # Tables of one's own data alone must not replace the paper's.
        self.study_root = self.root if self.paper else f"{self.root}/own"
        self.scores_file = f"{self.study_root}/scores.json"
        self.grid: list[Design] = []  # These go into the paper's tables and figures.
        self.experiments: dict[str, Design] = {}
        self.resolved: dict[str, Description] = {}
        if settings.redraw:
            self.paper, self.study_root = True, f"results/redrawn/{settings.redraw}"
            self.scores_file = str(scores_file(home, settings.redraw, "redraw"))
        else:
            self._add_data()
        self._check_settings()

    def _add_data(self) -> None:
        settings, catalogue = self.config, self.catalogue
        self.resolved = {name: d for name, d in settings.datasets.items() if self.supply.expects(name, d)}
        self.grid = papers_designs(catalogue, self.paper)
        # One set also goes through `resolve`, as a sample of what `datasets:` gives.
        ready = [name for name in self.scenarios if name not in self.supply.downloads]
        for name in ready[len(ready) // 4 :][:1]:
            simulated = self.studied[name]
            self.resolved.setdefault("example", Description(path=simulated.path, truth=simulated.truth))
        self.experiments = {
            name: design_of(name, own, catalogue) for name, own in settings.experiments.items()
        }

    def _check_settings(self) -> None:
        settings = self.config
        datasets = [*self.catalogue.files, *settings.datasets, STAND_IN]
        models = [fit for design in self.designs for fit in design.models.values()]
        check_keys(self.protocol.chains, datasets, models, f"protocols.{settings.protocol}.chains")
        if settings.reuse:
            scores_file(self.home, settings.reuse, "reuse")
        for design in self.designs:
            for dataset in design.datasets:
                for label, fit in design.models.items():
                    whole = self.data_settings(dataset) | self.fit_settings(dataset, fit)
                    validate(Description, whole, f"config: {design.key}.models.{label}, on {dataset}")

    @property
    def designs(self) -> list[Design]:
        return [*self.grid, *self.experiments.values()]

    def at_hand(self, datasets: Iterable[str]) -> list[str]:
        """Those that no download has failed for."""
        return [name for name in datasets if name not in self.supply.missing]

    def datasets_of(self, designs: list[Design]) -> list[str]:
        return [name for name in self.studied if any(name in design.datasets for design in designs)]

    def simulation(self, name: str) -> dict[str, Any]:
        """The simulator's settings for one of the sets that the workflow makes."""
        if name == STAND_IN:
            return {"seed": self.config.seed}
        scenario = asdict(self.scenarios[name])
        del scenario["source"]
        seed = self.config.seed + scenario.pop("replicate")
        return (
            scenario | self.config.simulation.model_dump(include=set(Simulator.model_fields)) | {"seed": seed}
        )

    def fits(self, dataset: str, designs: list[Design] | None = None) -> list[Fit]:
        asking = (
            design for design in (self.designs if designs is None else designs) if dataset in design.datasets
        )
        return list(dict.fromkeys(fit for design in asking for fit in design.fits))

    def fit_named(self, dataset: str, name: str) -> Fit:
        return next((fit for fit in self.fits(dataset) if fit.name == name), None) or Fit.named(name)

    def reused(self, dataset: str) -> list[Fit]:
        """The fits whose scores the run in `reuse` holds, from the same seed and length."""
        run = recorded_runs(self.home)[self.config.reuse] if self.config.reuse else None
        if run is None:
            return []
        return [fit for fit in self.fits(dataset) if run.has(dataset, fit, self.sampling(dataset, fit))]

    def sampled(self, dataset: str) -> list[Fit]:
        reused = self.reused(dataset)
        return [fit for fit in self.fits(dataset) if fit not in reused]

    def expected_seconds(self, dataset: str, fit: Fit) -> int:
        iterations = self.sampling(dataset, fit).get("iterations")
        return expected_seconds(recorded_runs(self.home).values(), dataset, fit, iterations)

    def data_settings(self, dataset: str, sadinle: bool = False) -> dict[str, Any]:
        """Only what a step depends on, so that changing anything else does not rerun it."""
        keys = DATA_KEYS | {"sadinle"} if sadinle else DATA_KEYS
        content = self.studied[dataset].model_dump(mode="json", include=keys, exclude_defaults=True)
        if sadinle:
            return content | {"model": {"name": "sadinle"}}
        only_default = all(fit.sampler == "anchored" for fit in self.fits(dataset))
        return content | {"model": {} if only_default else {"distortion": "exclusive"}}

    def sampling(self, dataset: str, fit: Fit) -> dict[str, Any]:
        length = fit.others.get("sampling")
        if length is None:
            length = length_of(self.protocol.chains, dataset, self.scenarios.get(dataset), fit)
        chains = {} if fit.sampler == "anchored" else {"chains": 1}
        return chains | length | {"seed": length.get("seed", self.config.seed) + fit.seed}

    def fit_settings(self, dataset: str, fit: Fit) -> dict[str, Any]:
        """The default model reads the file itself. It gets the paper's columns, but not the paper's distances."""
        description, anchored = self.studied[dataset], fit.sampler == "anchored"
        keys = {
            "sadinle" if fit.sampler == "sadinle" else "model",
            "limits",
            *(DATA_KEYS if anchored else ()),
        }
        own = description.model_dump(mode="json", include=keys, exclude_defaults=True)
        if not anchored:
            own.get("model", {}).pop("interpretation", None)
        elif dataset not in self.config.datasets and "attributes" in own:
            own["columns"] = list(own.pop("attributes"))
        return merge(own, fit.settings) | {"sampling": self.sampling(dataset, fit)}

    def resolve_inputs(self, dataset: str) -> list[str]:
        description = self.resolved[dataset]
        folders = Path(self.root, "datasets").resolve()
        previous = Path(description.previous or folders / dataset).resolve()
        if previous.parent == folders and previous.name in self.resolved:  # A job cannot wait for itself.
            earlier = [f"{self.root}/datasets/{previous.name}/.done"] * (previous.name != dataset)
        else:
            earlier = [f"{description.previous}/summary.json"]
        return [*description.paths, *description.label_paths, *earlier]

    def resolve_settings(self, dataset: str) -> dict[str, Any]:
        content = self.resolved[dataset].model_dump(mode="json", exclude_unset=True)
        return merge({"sampling": {"seed": self.config.seed}}, content)

    def figures(self) -> list[str]:
        """The names of those that the run has fits for."""
        if self.config.redraw:
            run = recorded_runs(self.home)[self.config.redraw]
            return [figure.name for figure in figures_for(run.scores, run.scenarios)]
        studied = self.at_hand(self.datasets_of(self.grid))
        fits = [(name, fit) for name in studied for fit in self.fits(name, self.grid)]
        return [figure.name for figure in figures_for(fits, set(studied) & set(self.scenarios))]

    def study(self, designs: list[Design]) -> dict[str, Any]:
        """What the tables, the figures and the report need to know of these designs' run."""
        studied = self.at_hand(self.datasets_of(designs))
        return {
            "protocol": self.config.protocol,
            "paper": self.paper,
            "datasets": [name for name in studied if name not in self.scenarios],
            "scenarios": {name: asdict(self.scenarios[name]) for name in studied if name in self.scenarios},
            "missing": list(self.supply.missing),
            "seed": self.config.seed,
            "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        }

    def seeds(self, designs: list[Design]) -> dict[str, dict[str, int]]:
        """By data set and name, the seed of each fit of these designs."""
        return {
            dataset: {fit.name: self.sampling(dataset, fit)["seed"] for fit in self.fits(dataset, designs)}
            for dataset in self.at_hand(self.datasets_of(designs))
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
        from bayeslink.tables.table import load_table

        made = {self.catalogue.made_path(name) for name in self.studied}
        for name, description in [*self.studied.items(), *self.resolved.items()]:
            if not (name in self.scenarios or name in self.supply.downloads or description.paths[0] in made):
                prepared = prepare(load_table(description.paths, description, []), description, [])
                check_names(description.sadinle, list(prepared.records.attributes))
