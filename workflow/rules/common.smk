import atexit
import sys
import time
from pathlib import Path

from snakemake.exceptions import WorkflowError

from bayeslink.runtime.digests import PACKAGE, code_digest, digest
from bayeslink.errors import InputError
from bayeslink.fitting import fit_code
from bayeslink.models import method_module
from bayeslink.paper.grid import FITS
from bayeslink.paper.plan import MADE_FOLDER, Plan
from bayeslink.spec import Description

HOME = Path(workflow.basedir)
ENVIRONMENT = str(HOME / "envs/job.yaml")
TABLES = ["datasets", "priors", "baselines", "sadinle_truncation", "distortion_levels"]
FIGURES = [
    "entity_error",
    "distortion",
    "variants",
    "prior_parameters",
    "records_per_entity",
    "simulation",
    "m_probabilities",
]
POSTERIOR_FILES = ["posterior.json", "traces.nc", "partitions.npz", "provenance.json"]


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
    fit="|".join(FITS),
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
    return resolved + ([f"{STUDY}/report.html"] if at_hand(plan.studied) or plan.config.redraw else [])


def for_each_studied(pattern):
    return lambda wildcards: expand(pattern, dataset=at_hand(plan.studied))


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
    names = [fit.name for fit in plan.fits(wildcards.dataset)]
    return expand(rules.fit.output.posterior, dataset=wildcards.dataset, fit=names)


def fit_settings(wildcards):
    return plan.fit_settings(wildcards.dataset, FITS[wildcards.fit])


def family_of(settings):
    return Description(**settings).model.family


def resolve_code(wildcards):
    family = family_of(plan.resolve_settings(wildcards.dataset))
    templates = [
        PACKAGE / "report/templates" / name for name in ("page.html", "fit.html", "review.html", "review.js")
    ]
    return digest(
        code_digest("bayeslink.api", method_module(family)), *(path.read_text("utf-8") for path in templates)
    )


def distance_code(wildcards):
    """The paper's own data sets need only its two measures, and so none of the default model's."""
    attributes = plan.studied[wildcards.dataset].attributes or {"unknown": None}
    used = {attribute and attribute.distance for attribute in attributes.values()}
    papers = used <= {"constant", "levenshtein", "hybrid"}
    parts = ("distances.edit", "distances.hybrid", "distances.table") if papers else ("distances",)
    return code_digest("bayeslink.distances", within=parts)


def distances_for(wildcards):
    kind = "comparisons" if FITS[wildcards.fit].sampler == "sadinle" else "neighbours"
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
