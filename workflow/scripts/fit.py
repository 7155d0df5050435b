import shutil
from pathlib import Path

import numpy as np

from bayeslink.data.encoding import Records
from bayeslink.distances.table import load_tables
from bayeslink.fitting import fit
from bayeslink.paper.job_log import log_to
from bayeslink.sadinle.comparisons import Comparisons
from bayeslink.spec import Description

log_to(snakemake.log[0])
records, description = Records.load(Path(snakemake.input.records)), Description(**snakemake.params.settings)
measured = (Comparisons.load if description.model.name == "sadinle" else load_tables)(
    Path(snakemake.input.distances)
)
folder, checkpoints = Path(snakemake.output.posterior[0]).parent, Path(snakemake.params.checkpoints)
fit(
    records,
    np.arange(len(records)),
    len(records),
    measured,
    description,
    folder,
    checkpoints,
    snakemake.threads,
)
shutil.rmtree(checkpoints)
