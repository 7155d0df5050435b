from pathlib import Path

import numpy as np

from bayeslink.paper.job_log import log_to
from bayeslink.paper.scoring import score_fit
from bayeslink.writing.files import write_json

log_to(snakemake.log[0])
truth, folders = (
    np.load(snakemake.input.truth),
    dict.fromkeys(Path(path).parent for path in snakemake.input.posteriors),
)
write_json(Path(snakemake.output.scores), [score_fit(folder, truth) for folder in folders])
