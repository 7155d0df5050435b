from pathlib import Path

from bayeslink.paper.chain_plots import write_chain_plots
from bayeslink.paper.job_log import log_to

log_to(snakemake.log[0])
for fit in dict.fromkeys(Path(path).parent for path in snakemake.input.posteriors):
    write_chain_plots(fit, [Path(snakemake.output.folder, fit.name + suffix) for suffix in (".png", ".pdf")])
