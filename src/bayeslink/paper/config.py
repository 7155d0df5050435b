"""The workflow's config. `make docs` makes the reference from the `#:` comments."""

import re
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator

from bayeslink.paper.experiments.settings import Experiment, NoneIsEmpty
from bayeslink.simulate.settings import Simulator
from bayeslink.spec import Count, Description, Positive, Sampling, Settings

PaperPrior = Literal["pitman_yor", "ewens", "gen_coupon", "coupon"]
Part = Literal[
    #: Tables 2 and 3.
    "main",
    #: The same with two more seeds, if the protocol allows.
    "seeds",
    #: Each prior with blink's distortion model.
    "variants",
    #: Sadinle's model at four truncation points.
    "truncation",
    #: The exact sampler, which is not in the paper. With `simulation`, on those sets too.
    "exact",
    #: bayeslink's default model, likewise.
    "default",
    #: The paper's model and both baselines on the simulated sets.
    "simulation",
]


def _safe_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError("a name becomes a folder, so use only letters, digits, dots, dashes and underscores")
    return name


Name = Annotated[str, AfterValidator(_safe_name)]
# `--config only=cora,rest` arrives as one string.
Listed = BeforeValidator(lambda value: value.split(",") if isinstance(value, str) else value)


class Protocol(Settings):
    """The lengths of the chains. A key under `chains` names some data, and may add a sampler or a fit after a slash:

    ```yaml
    chains:
      default: {iterations: 40000}               # all that nothing below covers
      cora: {iterations: 50000, burn_in: 8000}   # one data set
      cora/exact: {iterations: 20000}            # one sampler on it: published, exact or sadinle
      cora/published-blink: {iterations: 80000}  # one fit, named as under results/<protocol>/fits/
      simulated-1000: {iterations: 60000}        # or simulated, simulated-high-1000, simulated-mu8-high-1000
      default/anchored: {iterations: 500}        # the default model
    ```

    A fit takes all its settings from one key: that with the narrowest data, and among those the narrowest fit. It has
    one chain unless the key says otherwise. The default model heeds only keys that end in `/anchored`, and without one
    runs four chains until they agree.

    In a shipped protocol, your key displaces the narrower ones: `cora` displaces `cora/published`, and `simulated` all
    that begin so. `default` displaces no data set's key. A chain that you shorten to within its shipped burn-in has
    half of it burnt in.
    """

    #: [Sampling settings](reference/configuration.md#sampling), by the keys above. It needs a `default`.
    chains: dict[str, Sampling]
    #: The sizes of the simulated sets.
    simulated_records: list[Count]
    #: The priors that also get the exact sampler.
    exact_priors: list[PaperPrior] = ["pitman_yor", "ewens", "gen_coupon", "coupon"]
    #: The most seeds for a fit of the paper's. It does not limit your experiments.
    most_seeds: Count = 1


class SimulationStudy(Simulator):
    """The paper's simulation study. The first three keys also serve `bayeslink simulate --config`."""

    #: `authors` downloads the authors' 16 files instead of simulating.
    source: Literal["ours", "authors"] = "ours"
    #: The values of μ. config.yaml has the paper's.
    duplication: list[Positive]
    #: The levels to cross them with: `low` and `high`.
    distortion: list[Literal["low", "high"]]


class WorkflowConfig(Settings):
    """`--configfile FILE` and `--config key=value` are laid over `config/config.yaml`. An unknown key is an error."""

    #: The [lengths of the chains](#protocols): `paper` (the default), `laptop`, `quick`, [`authors`](replication.md),
    #: or one that you add.
    protocol: str
    #: [See below](#protocols).
    protocols: dict[Name, Protocol]
    #: [See below](#simulation).
    simulation: SimulationStudy
    #: Your data sets by name, each a [description](reference/configuration.md) with a `path`.
    datasets: Annotated[dict[Name, Description], NoneIsEmpty] = {}
    #: [Your comparisons](#experiments) of models, by name.
    experiments: Annotated[dict[Name, Experiment], NoneIsEmpty] = {}
    #: Whether the paper's data sets run. Default: unless there are `datasets` or `experiments`.
    paper: bool | None = None
    #: Also give your `datasets` the paper's fits, tables and figures.
    grid: bool = False
    #: Some of the files in `config/datasets/`, and `simulated`: `only=cora,rest`.
    only: Annotated[list[str], Listed] | None = None
    #: Some of the [paper's parts](#parts), whose fits `config/paper.yaml` lists: `parts=main,exact`.
    parts: Annotated[list[Part], Listed] = list(get_args(Part))
    #: For every fit and simulated set.
    seed: int = 0
    #: A folder that is tried before any download. Default: `$BAYESLINK_MIRROR`.
    mirror: str | None = None
    #: Never download.
    offline: bool = False
    #: Run each chain of your `datasets` as a [job of its own](workflow.md#on-a-cluster).
    separate_chains: bool = False
    #: `local` or a [Dask scheduler's address](large-files.md#on-a-cluster), for those of your `datasets` that use the
    #: default model.
    cluster: str | None = None
    #: Fit nothing, and draw the tables and figures of a run in `resources/scores/`: `redraw=paper`.
    redraw: str | None = None
    #: Take what scores such a run has, and [fit only the rest](workflow.md#a-run-in-parts): `reuse=paper`.
    reuse: str | None = None


def cluster_for(config: dict[str, Any], settings: dict[str, Any]) -> str | None:
    """Where a data set with these settings is fitted. It is no parameter of its job, since it changes no result."""
    return config.get("cluster") if Description(**settings).model.family == "anchored" else None
