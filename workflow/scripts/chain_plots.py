from pathlib import Path

from bayeslink.paper.chain_plots import write_chain_plots
from bayeslink.paper.job_log import log_to

log_to(snakemake.log[0])
write_chain_plots(Path(snakemake.input.posterior[0]).parent, map(Path, snakemake.output))
