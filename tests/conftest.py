import os
from pathlib import Path

import pytest
from hypothesis import settings

from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mirror():
    folder = os.environ.get("BAYESLINK_MIRROR")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: set BAYESLINK_MIRROR")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def people():
    """About 200 simulated records, with the truth in `uid`."""
    return simulate(Simulation(records=200, distortion="low", seed=1))
