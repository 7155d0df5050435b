"""An entry under `experiments:`. `make docs` makes the reference from the `#:` comments."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bayeslink.paper.grid import DEFAULT, Fit
from bayeslink.spec import Count, Model, Names, Positive, Sadinle, Sampling, Settings

NoneIsEmpty = BeforeValidator(lambda given: {} if given is None else given)


class Contender(Model):
    """A `model` block, which for Sadinle's model also takes the truncation point."""

    truncation: Annotated[float, Field(ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _only_sadinle_truncates(self) -> Self:
        if self.truncation is not None and self.name != "sadinle":
            raise ValueError("only the sadinle model has a truncation")
        return self

    def fit(self, sampling: Sampling | None = None) -> Fit:
        """Blocks that mean the same give the same fit, so experiments share it."""
        model, sampler = self.completed(), "published" if self.as_published else "exact"
        if model.family == "anchored":
            plain = DEFAULT
        elif model.name == "sadinle":
            plain = Fit(
                "sadinle", truncation=Sadinle().truncation if self.truncation is None else self.truncation
            )
        else:
            plain = Fit(sampler) if model.name == "blink" else Fit(sampler, model.prior, model.distortion)
        implied = Model(**plain.settings["model"]).completed().model_dump(mode="json")
        given = model.model_dump(mode="json", exclude={"truncation"})
        changed = {key: value for key, value in given.items() if value != implied[key]}
        others = {"model": changed} if changed else {}
        if sampling is not None:
            others["sampling"] = sampling.model_dump(exclude_unset=True)
        return plain.with_others(others)


class SimulatedSets(Settings):
    """What is left out is that of the paper's simulation study."""

    duplication: Annotated[list[Positive], Field(min_length=1)] | None = None
    distortion: Annotated[list[Literal["low", "high"]], Field(min_length=1)] | None = None
    records: Annotated[list[Count], Field(min_length=1)] | None = None
    replicates: Count = 1


class Experiment(Settings):
    """Some models on some data sets, as in the [guide](experiments.md)."""

    #: Names of files in `config/datasets/` or of entries under `datasets:`, or `all`.
    datasets: Names = []
    #: Simulated households, for each combination of `duplication`, `distortion` and `records`. A list that you leave
    #: out is the paper's. `replicates` makes that many sets of each.
    simulated: SimulatedSets | None = None
    #: For each name, a [`model` block](reference/configuration.md#model). One with `name: sadinle` also takes
    #: `truncation`.
    models: Annotated[dict[str, Annotated[Contender, NoneIsEmpty]], Field(min_length=1)]
    #: How many times each model is fitted to each set. Seeds and replicates count up from the run's `seed`.
    seeds: Count = 1
    #: [Sampling settings](reference/configuration.md#sampling) in place of the protocol's. Without `iterations`, chains
    #: run until they converge.
    sampling: Sampling | None = None

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not self.datasets and self.simulated is None:
            raise ValueError("it needs `datasets`, `simulated` or both")
        return self


class ShippedExperiment(Experiment):
    only_exact_priors: bool = False  # whether to drop the priors that the protocol's `exact_priors` lacks


class Shipped(Settings):
    """config/paper.yaml"""

    experiments: dict[str, ShippedExperiment]
