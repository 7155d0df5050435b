from pathlib import Path

import bayeslink
from bayeslink.paper.job_log import log_to

log_to(snakemake.log[0])
bayeslink.resolve(
    config=snakemake.params.settings, out=Path(snakemake.output.summary).parent, cores=snakemake.threads
)
