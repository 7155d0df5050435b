from pathlib import Path

from bayeslink.paper.config import cluster_for
from bayeslink.paper.job_log import log_to
from bayeslink.resolving import Request, run_chain
from bayeslink.spec import Description

if __name__ == "__main__":  # The workers of a local cluster import this again.
    log_to(snakemake.log[0])
    cluster = cluster_for(snakemake.config, snakemake.params.settings)
    request = Request(Description(**snakemake.params.settings), cores=snakemake.threads, cluster=cluster)
    run_chain(request, Path(snakemake.params.folder), int(snakemake.wildcards.chain))
