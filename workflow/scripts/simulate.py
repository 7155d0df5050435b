from pathlib import Path

from bayeslink.paper.grid import STAND_IN
from bayeslink.paper.job_log import log_to
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation
from bayeslink.simulate.survey import simulate_survey
from bayeslink.writing.text_tables import write_as_named

log_to(snakemake.log[0])
settings = snakemake.params.settings
table = (
    simulate_survey(**settings)
    if snakemake.wildcards.dataset == STAND_IN
    else simulate(Simulation(**settings))
)
write_as_named(table, Path(snakemake.output.table))
