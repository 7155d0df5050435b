from pathlib import Path

import numpy as np

from bayeslink.files import write_json
from bayeslink.paper.job_log import log_to
from bayeslink.paper.scoring import score_fit

log_to(snakemake.log[0])
scores = score_fit(Path(snakemake.input.posterior[0]).parent, np.load(snakemake.input.truth))
write_json(Path(snakemake.output.scores), scores)
