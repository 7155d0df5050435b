from pathlib import Path

from bayeslink.paper.figures.papers import write_figure
from bayeslink.paper.job_log import log_to
from bayeslink.paper.study import Study

log_to(snakemake.log[0])
study = Study.load(snakemake.input.scores, snakemake.input.published)
write_figure(study, snakemake.wildcards.name, map(Path, snakemake.output))
