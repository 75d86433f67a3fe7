import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.stations import FIELD_DATA

pytest_plugins = ["tests.support.servers", "tests.support.installed"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def field_data() -> Path:
    if not FIELD_DATA.is_dir():
        reason = f"no field data in {FIELD_DATA}; set STATION_FIELD_DATA to its folder"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return FIELD_DATA
