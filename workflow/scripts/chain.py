from pathlib import Path

from bayeslink.api import run_chain
from bayeslink.paper.config import cluster_for
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

if __name__ == "__main__":  # The workers of a local cluster import this again.
    log_to(snakemake.log[0])
    run_chain(
        Description(**snakemake.params.settings),
        Path(snakemake.params.folder),
        snakemake.threads,
        int(snakemake.wildcards.chain),
        cluster_for(snakemake.config, snakemake.params.settings),
    )
