from pathlib import Path

from bayeslink.paper.download import try_download
from bayeslink.paper.job_log import log_to
from bayeslink.runtime.files import write_text
from bayeslink.spec import Description

log_to(snakemake.log[0])
description = Description(**snakemake.params.settings)
write_text(Path(snakemake.output.outcome), try_download(description.download, Path(description.paths[0])))
