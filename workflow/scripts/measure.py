from pathlib import Path

from bayeslink.columns.encoding import Records
from bayeslink.fitting import measure
from bayeslink.models import method_of
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

log_to(snakemake.log[0])
records = Records.load(Path(snakemake.input.records))
description = Description(**snakemake.params.settings).with_functions()
method_of(description).save(
    Path(snakemake.output.distances), measure(records, description, snakemake.threads)
)
