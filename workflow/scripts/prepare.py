from pathlib import Path

from bayeslink.paper.datasets import prepare_dataset
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

log_to(snakemake.log[0])
prepare_dataset(
    Description(**snakemake.params.settings), **{name: Path(path) for name, path in snakemake.output.items()}
)
