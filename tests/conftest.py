import pytest
from hypothesis import settings

from tests.real_data import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the public recordings are absent; set BEDSIDE_TEST_DATA to their folder")
    return DATA
