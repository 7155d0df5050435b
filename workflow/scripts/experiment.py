from pathlib import Path

from bayeslink.paper.experiments.results import Results
from bayeslink.paper.grid import Fit
from bayeslink.paper.job_log import log_to
from bayeslink.paper.study import Study, gathered

log_to(snakemake.log[0])
facts, scores = (list(map(Path, snakemake.input[name])) for name in ("facts", "scores"))
study = Study.of(gathered(snakemake.params.run, snakemake.params.seeds, facts, scores), published={})
models = {
    label: Fit.named(name).with_others(others) for label, (name, others) in snakemake.params.models.items()
}
Results(snakemake.wildcards.experiment, study, models).write(Path(snakemake.output.page).parent)
