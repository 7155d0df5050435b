from pathlib import Path

from bayeslink.paper.job_log import log_to
from bayeslink.paper.report import replication_report
from bayeslink.paper.study import Study
from bayeslink.runtime.files import write_text

log_to(snakemake.log[0])
study = Study.load(snakemake.input.scores, snakemake.input.published)
files = {name: list(map(Path, snakemake.input[name])) for name in ("figures", "captions", "chain_plots")}
write_text(Path(snakemake.output.page), replication_report(study, **files))
