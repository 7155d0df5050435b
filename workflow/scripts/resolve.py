import shutil
from pathlib import Path

import bayeslink
from bayeslink.paper.config import cluster_for
from bayeslink.paper.job_log import log_to

if __name__ == "__main__":  # The workers of a local cluster import this again.
    log_to(snakemake.log[0])
    folder = Path(snakemake.output.done).parent
    bayeslink.resolve(
        config=snakemake.params.settings,
        out=folder,
        cores=snakemake.threads,
        cluster=cluster_for(snakemake.config, snakemake.params.settings),
    )
    shutil.copyfile(folder / "report.html", snakemake.output.page)
