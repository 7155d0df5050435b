from pathlib import Path

import bayeslink
from bayeslink.paper.config import cluster_for
from bayeslink.paper.job_log import log_to

if __name__ == "__main__":  # The workers of a local cluster import this again.
    log_to(snakemake.log[0])
    bayeslink.resolve(
        config=snakemake.params.settings,
        out=Path(snakemake.output.summary).parent,
        cores=snakemake.threads,
        cluster=cluster_for(snakemake.config, snakemake.params.settings),
    )
