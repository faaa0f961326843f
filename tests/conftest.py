"""Keeps every test on this machine and out of the user's data."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings. Where it is named, a missing file fails the test."""
    folder = os.environ.get("BCI_ONLINE_TEST_DATA")
    if not folder:
        pytest.skip("Set BCI_ONLINE_TEST_DATA to the folder with recordings/ and xdf/ to test on real data.")
    return Path(folder).absolute()
