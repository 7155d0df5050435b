import shutil
from pathlib import Path

import numpy as np

from bayeslink.data.encoding import Records
from bayeslink.fitting import fit
from bayeslink.models import method_of
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

log_to(snakemake.log[0])
records, description = Records.load(Path(snakemake.input.records)), Description(**snakemake.params.settings)
measured = method_of(description).load(Path(snakemake.input.distances))
folder, checkpoints = Path(snakemake.output.posterior[0]).parent, Path(snakemake.params.checkpoints)
fit(
    records,
    np.arange(len(records)),
    len(records),
    description,
    folder,
    checkpoints,
    snakemake.threads,
    measured=measured,
)
shutil.rmtree(checkpoints)
