from pathlib import Path

import numpy as np

from bayeslink.paper.grid import Fit
from bayeslink.paper.job_log import log_to
from bayeslink.paper.scoring import reused_scores, score_fit
from bayeslink.runtime.files import write_json

log_to(snakemake.log[0])
given, reused, scores = snakemake.input, snakemake.params.reused, []
if reused:
    scores += reused_scores(Path(given.recorded), snakemake.wildcards.dataset, reused, Path(given.facts))
for folder in dict.fromkeys(Path(path).parent for path in given.posteriors):
    truth = np.load(given.whole_truth if Fit.named(folder.name).sampler == "anchored" else given.truth)
    scores.append(score_fit(folder, truth, Path(snakemake.params.benchmarks, f"{folder.name}.tsv")))
write_json(Path(snakemake.output.scores), scores)
