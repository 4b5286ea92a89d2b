import pytest

from tests.support.damaged_files import PARSERS, fuzz


@pytest.mark.parametrize("parser", PARSERS)
def test_a_damaged_file_is_read_or_refused_in_one_line(parser, tmp_path):
    assert set(fuzz(parser, 100 if "matlab" in parser else 40, tmp_path)) == {"read", "refused"}
