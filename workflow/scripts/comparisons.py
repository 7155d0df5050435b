from pathlib import Path

from bayeslink.data.encoding import Records
from bayeslink.paper.job_log import log_to
from bayeslink.sadinle.comparisons import compare
from bayeslink.spec import Description

log_to(snakemake.log[0])
records, description = Records.load(Path(snakemake.input.records)), Description(**snakemake.params.settings)
compare(records, description.sadinle, description.limits).save(Path(snakemake.output.comparisons))
