from pathlib import Path

from bayeslink.paper.figures.chains import write_chain_plots
from bayeslink.paper.job_log import log_to

log_to(snakemake.log[0])
Path(snakemake.output.folder).mkdir(parents=True, exist_ok=True)  # With `reuse`, there may be no fit to plot.
for fit in dict.fromkeys(Path(path).parent for path in snakemake.input.posteriors):
    write_chain_plots(fit, [Path(snakemake.output.folder, fit.name + suffix) for suffix in (".png", ".pdf")])
