import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("BAILE_REAL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real data: set BAILE_REAL_DATA to its folder")
    return Path(folder).resolve()
