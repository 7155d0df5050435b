from pathlib import Path

from bayeslink.data.encoding import Records
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import save_tables
from bayeslink.paper.job_log import log_to
from bayeslink.spec import Description

log_to(snakemake.log[0])
records, description = Records.load(Path(snakemake.input.records)), Description(**snakemake.params.settings)
tables = neighbour_tables(records.attributes, records.domains, description.limits, snakemake.threads)
save_tables(Path(snakemake.output.tables), tables)
