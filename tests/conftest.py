import os

import pytest
from hypothesis import HealthCheck, settings

import pdcrossover as pdx

from support import long_chow_liu

os.environ["MPLBACKEND"] = "agg"
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def wide():
    return pdx.load_dataset("chow_liu")


@pytest.fixture
def long():
    return long_chow_liu()


@pytest.fixture
def williams():
    return pdx.load_dataset("williams")


@pytest.fixture
def replicate():
    return pdx.load_dataset("replicate")
