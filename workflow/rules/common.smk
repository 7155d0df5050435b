import atexit
import sys
import time
from pathlib import Path

from snakemake.exceptions import WorkflowError

from bayeslink.runtime.digests import PACKAGE, code_digest, digest
from bayeslink.errors import InputError
from bayeslink.fitting import fit_code
from bayeslink.models import method_module
from bayeslink.paper.catalogue import MADE_FOLDER
from bayeslink.paper.exhibits import FIGURES, TABLES
from bayeslink.paper.plan import Plan
from bayeslink.paper.recorded import scores_files
from bayeslink.spec import Description

HOME = Path(workflow.basedir)
ENVIRONMENT = str(HOME / "envs/job.yaml")
POSTERIOR_FILES = ["posterior.json", "traces.nc", "partitions.npz", "provenance.json"]
FIRST = 10**9  # The priority of what fits wait for. A fit's own is the seconds that it should take.


def explained(step, *arguments):
    """Turn a fault in the input into a message, without a traceback."""
    try:
        return step(*arguments)
    except InputError as error:
        raise WorkflowError(str(error)) from None


plan = explained(Plan, config, HOME, workflow.is_main_process)
ROOT, STUDY = plan.root, plan.study_root
DOWNLOADS = expand(f"{ROOT}/downloads/{{dataset}}.txt", dataset=plan.supply.downloads)
STUDY_INPUTS = {"scores": plan.scores_file, "published": str(HOME / "resources/published.yaml")}


def say_what_is_missing():
    if plan.supply.missing:
        print(plan.closing_words(), file=sys.stderr)


if workflow.is_main_process:
    # Not `onsuccess`, which is skipped when there is nothing to do.
    atexit.register(say_what_is_missing)


wildcard_constraints:
    dataset="[^/]+",
    fit="[^/]+",
    experiment="[^/]+",
    chain=r"\d+",


def check_inputs():
    explained(plan.check_inputs)


def lift_job_rate_limit():
    """Under a limit, each job that ends leaves one more timer that wakes Snakemake's scheduler every second.

    That comes to a third of a core. No option turns the limit off, so its default of 100 jobs a second is lifted here.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def after_download(dataset):
    """Snakemake calls the asking function again, once the data set's download has been tried."""
    if dataset in plan.supply.downloads:
        plan.supply.note_download(dataset, Path(checkpoints.download.get(dataset=dataset).output.outcome))


def at_hand(datasets):
    for dataset in datasets:
        after_download(dataset)
    return plan.at_hand(datasets)


def independent_outputs():
    """What waits for no download."""
    studied, resolved = (
        [name for name in datasets if name not in plan.supply.downloads]
        for datasets in (plan.studied, plan.resolved)
    )
    return expand(rules.score.output, dataset=studied) + expand(rules.resolve.output.done, dataset=resolved)


def final_outputs(wildcards):
    resolved = expand(rules.resolve.output.done, dataset=at_hand(plan.resolved))
    experiments = [name for name, design in plan.experiments.items() if at_hand(design.datasets)]
    study = [f"{STUDY}/report.html"] if at_hand(plan.datasets_of(plan.grid)) or plan.config.redraw else []
    return resolved + expand(rules.experiment.output.page, experiment=experiments) + study


def designs(wildcards):
    """Those of a rule's experiment, or else the paper's."""
    name = wildcards.get("experiment")
    return [plan.experiments[name]] if name else plan.grid


def for_each_studied(pattern):
    return lambda wildcards: expand(pattern, dataset=at_hand(plan.datasets_of(designs(wildcards))))


def figures_to_draw(wildcards):
    at_hand(plan.datasets_of(plan.grid))
    return expand(rules.figure.output.png, name=plan.figures())


def templates(*names):
    return [str(PACKAGE / "report/templates" / f"{name}.html") for name in ("page", "study", *names)]


def files_to_prepare(wildcards):
    after_download(wildcards.dataset)
    return plan.studied[wildcards.dataset].paths


def files_to_resolve(wildcards):
    after_download(wildcards.dataset)
    return explained(plan.resolve_inputs, wildcards.dataset)


def separate_chains(wildcards):
    chains = plan.resolved[wildcards.dataset].sampling.chains * plan.config.separate_chains
    return expand(rules.chain.output, dataset=wildcards.dataset, chain=range(chains))


def posteriors_of(wildcards):
    names = [fit.name for fit in plan.sampled(wildcards.dataset)]
    return expand(rules.fit.output.posterior, dataset=wildcards.dataset, fit=names)


def posteriors_to_plot(wildcards):
    """Those of the paper's models in its own grid, with the first seed."""
    wanted = [
        fit for fit in plan.fits(wildcards.dataset, plan.grid) if fit.sampler != "anchored" and not fit.seed
    ]
    names = [fit.name for fit in plan.sampled(wildcards.dataset) if fit in wanted]
    return expand(rules.fit.output.posterior, dataset=wildcards.dataset, fit=names)


def fit_of(wildcards):
    return plan.fit_named(wildcards.dataset, wildcards.fit)


def fit_settings(wildcards):
    return plan.fit_settings(wildcards.dataset, fit_of(wildcards))


def fit_seconds(wildcards):
    return plan.expected_seconds(wildcards.dataset, fit_of(wildcards))


def family_of(settings):
    return Description(**settings).model.family


def resolve_code(wildcards):
    family = family_of(plan.resolve_settings(wildcards.dataset))
    pages = sorted(PACKAGE.glob("report/templates/*"))
    return digest(
        code_digest("bayeslink.api", method_module(family)), *(path.read_text("utf-8") for path in pages)
    )


def distance_code(wildcards):
    """The paper's own data sets need only its two measures, and so none of the default model's."""
    attributes = plan.studied[wildcards.dataset].attributes or {"unknown": None}
    used = {attribute and attribute.distance for attribute in attributes.values()}
    papers = used <= {"constant", "levenshtein", "hybrid"}
    parts = ("distances.edit", "distances.hybrid", "distances.table") if papers else ("distances",)
    return code_digest("bayeslink.distances", within=parts)


def distances_for(wildcards):
    kind = "comparisons" if fit_of(wildcards).sampler == "sadinle" else "neighbours"
    return f"{ROOT}/data/{wildcards.dataset}/{kind}.npz"


def name_variant_files(wildcards):
    settings = plan.simulation(wildcards.dataset)
    return [path for key, path in settings.items() if key.endswith("_variants") and path]


def memory(base_mb, per_input_mb):
    """docs/workflow.md gives the measurements. A retry asks for twice as much."""
    return lambda wildcards, input, attempt: int(
        (base_mb + per_input_mb * input.size_mb) * 2 ** (attempt - 1)
    )


def fit_minutes(wildcards, input, attempt):
    """Ten minutes for start-up and compilation, then an allowance for each iteration and megabyte of input."""
    iterations = fit_settings(wildcards)["sampling"].get("iterations", 40_000)
    return int(attempt * (10 + iterations * (60 + 2 * input.size_mb) / 60_000))


def resolve_minutes(wildcards, attempt):
    return 240 * attempt
