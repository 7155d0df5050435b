from pathlib import Path

from bayeslink.paper.job_log import log_to
from bayeslink.paper.study import gathered, write_scores

log_to(snakemake.log[0])
facts, scores = (list(map(Path, snakemake.input[name])) for name in ("facts", "scores"))
write_scores(
    Path(snakemake.output.scores), gathered(snakemake.params.run, snakemake.params.seeds, facts, scores)
)
