from pathlib import Path

from bayeslink.paper.fit_job import fit_default
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

log_to(snakemake.log[0])
fit_default(
    Description(**snakemake.params.settings),
    Path(snakemake.output.posterior[0]).parent,
    Path(snakemake.params.checkpoints),
    snakemake.threads,
)
