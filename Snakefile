# Reproduces Marchant, Rubinstein and Steorts (2023), and resolves your own data sets. See config/README.md.

from pathlib import Path

from snakemake.utils import min_version

min_version("9.17")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/fits.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/experiments.smk"


onstart:
    check_inputs()
    lift_job_rate_limit()


rule all:
    default_target: True
    input:
        DOWNLOADS,
        independent_outputs(),
        final_outputs,
