import atexit
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from bayeslink.digests import PACKAGE, code_digest
from bayeslink.errors import InputError
from bayeslink.paper.plan import MADE_FOLDER, Plan
from bayeslink.spec import Description

HOME = Path(workflow.basedir)
ENVIRONMENT = str(HOME / "envs/environment.yaml")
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
POSTERIOR_FILES = ["posterior.json", "traces.nc", "partitions.npz"]


def explained(step, *arguments):
    """Turn a fault in the input into a message, without a traceback."""
    try:
        return step(*arguments)
    except InputError as error:
        raise WorkflowError(str(error)) from None


plan = explained(Plan, config, HOME, workflow.is_main_process)
ROOT, STUDY = plan.root, plan.study_root
if workflow.is_main_process and plan.missing:
    # Not `onsuccess`, which is skipped when there is nothing to do.
    atexit.register(print, plan.closing_words(), file=sys.stderr)


wildcard_constraints:
    dataset="[^/]+",
    fit="[^/]+",


def check_inputs():
    explained(plan.check_inputs)


def final_outputs():
    resolved = expand(f"{ROOT}/datasets/{{dataset}}/summary.json", dataset=plan.resolved)
    return resolved + ([f"{STUDY}/report.html"] if plan.studied else [])


def posteriors_of(wildcards):
    return expand(rules.fit.output.posterior, dataset=wildcards.dataset, fit=plan.fits(wildcards.dataset))


def study_inputs():
    return {
        "facts": expand(f"{ROOT}/data/{{dataset}}/facts.json", dataset=plan.studied),
        "scores": expand(f"{ROOT}/scores/{{dataset}}.json", dataset=plan.studied),
        "published": str(HOME / "resources/published.yaml"),
    }


def fit_code(settings):
    """Editing one model refits no other."""
    family = Description(**settings).model.family
    return [code_digest("bayeslink.fitting"), code_digest(f"bayeslink.models.{family}.method")]


def distances_for(wildcards):
    kind = "comparisons" if wildcards.fit.startswith("sadinle") else "neighbours"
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
    iterations = plan.fit_settings(wildcards.dataset, wildcards.fit)["sampling"].get("iterations", 40_000)
    return int(attempt * (10 + iterations * (60 + 2 * input.size_mb) / 60_000))
