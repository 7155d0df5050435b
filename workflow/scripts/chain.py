from pathlib import Path

from bayeslink.api import run_chain
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

log_to(snakemake.log[0])
run_chain(
    Description(**snakemake.params.settings),
    Path(snakemake.params.folder),
    snakemake.threads,
    int(snakemake.wildcards.chain),
)
