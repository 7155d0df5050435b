from pathlib import Path

from bayeslink.paper.job_log import log_to
from bayeslink.paper.study import Study
from bayeslink.paper.tables import write_tables

log_to(snakemake.log[0])
write_tables(Study.load(snakemake.input.scores, snakemake.input.published), map(Path, snakemake.output))
