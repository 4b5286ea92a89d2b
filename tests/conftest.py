import os
import time

import pytest
from hypothesis import settings

from tests.real_data import DATA

# Before numpy loads: idle BLAS threads spin, and make parallel tests several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The shared screen counts as today's until midnight, so midnight must not fall within a run.
if time.localtime().tm_hour == 23:
    os.environ["TZ"] = f"LATER{-((time.localtime().tm_gmtoff // 3600 + 14) % 24 - 12)}"
    time.tzset()

pytest_plugins = ["tests.fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the public recordings are absent; set BEDSIDE_TEST_DATA to their folder")
    return DATA


def pytest_collection_modifyitems(items):
    """The story on the real clock mostly waits, so it should not be left until the end."""
    items.sort(key=lambda item: item.path.name != "test_whole_story.py")
