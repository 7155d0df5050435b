from pathlib import Path

from bayeslink.paper.job_log import log_to
from bayeslink.paper.supply import try_download
from bayeslink.spec import Description

log_to(snakemake.log[0])
description = Description(**snakemake.params.settings)
try_download(description.download, Path(description.paths[0]), Path(snakemake.output.outcome))
