"""From experiments as they are configured to the fits that they ask for."""

from dataclasses import dataclass, replace

from bayeslink.errors import InputError, suggest
from bayeslink.paper.catalogue import Catalogue
from bayeslink.paper.experiments.settings import Experiment, Shipped
from bayeslink.paper.grid import STAND_IN, Fit
from bayeslink.spec.validation import read_yaml, validate


@dataclass(frozen=True)
class Design:
    key: str  # where it stands in the config
    datasets: list[str]
    models: dict[str, Fit]  # by label, with the first seed
    seeds: int

    @property
    def fits(self) -> list[Fit]:
        return [replace(fit, seed=seed) for seed in range(self.seeds) for fit in self.models.values()]


def design_of(name: str, experiment: Experiment, catalogue: Catalogue) -> Design:
    key, everything = f"experiments.{name}", [*catalogue.files, *catalogue.config.datasets]
    named = everything if experiment.datasets == ["all"] else experiment.datasets
    datasets = catalogue.take(named, f"{key}.datasets")
    if experiment.simulated is not None:
        datasets += catalogue.take_simulated(experiment.simulated, f"{key}.simulated")
    models = {label: model.fit(experiment.sampling) for label, model in experiment.models.items()}
    return Design(key, datasets, models, experiment.seeds)


def papers_designs(catalogue: Catalogue, papers_data: bool) -> list[Design]:
    """Those of config/paper.yaml, narrowed by `parts`, `only` and the protocol, and widened by `grid`."""
    config, path = catalogue.config, catalogue.home / "config/paper.yaml"
    protocol, known = config.protocols[config.protocol], [*catalogue.files, "simulated"]
    only = (known if config.only is None else config.only) if papers_data else []
    for name in set(only) - set(known):
        raise InputError(f"config: `only` names no data set {name!r}. {suggest(name, known)}")
    designs = []
    for name, experiment in validate(Shipped, read_yaml(path), str(path)).experiments.items():
        if not set(name.split(".")) <= set(config.parts):
            continue
        narrowed = {
            "datasets": _papers_datasets(experiment.datasets, only, catalogue),
            "simulated": experiment.simulated if "simulated" in only else None,
            "seeds": min(experiment.seeds, protocol.most_seeds),
            "models": {
                label: model
                for label, model in experiment.models.items()
                if not experiment.only_exact_priors or model.prior in (None, *protocol.exact_priors)
            },
        }
        designs.append(design_of(name, experiment.model_copy(update=narrowed), catalogue))
    return designs


def _papers_datasets(listed: list[str], only: list[str], catalogue: Catalogue) -> list[str]:
    if listed != ["all"]:
        return [name for name in listed if name in only]
    wanted = [name for name in catalogue.files if name in only]
    names = [STAND_IN if name == "nltcs" and not catalogue.take([name], "only") else name for name in wanted]
    return names + list(catalogue.config.datasets) * catalogue.config.grid
