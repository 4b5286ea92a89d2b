import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.readers.text import decode, find_layout, parse_number, quoted, split_rows


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_usual_encoding_is_decoded(encoding):
    assert decode("Cz (µV);Größe\n".encode(encoding)) == "Cz (µV);Größe\n"


@pytest.mark.parametrize(
    ("cell", "decimal_comma", "number"),
    [
        ("−1.5", False, -1.5),
        ("1,234.5", False, 1234.5),
        ("1.234,5", True, 1234.5),
        ("1,5E-06", True, 1.5e-6),
        ("1,5", False, None),
        ("1_2", False, None),
    ],
)
def test_numbers_are_read_as_people_write_them(cell, decimal_comma, number):
    assert parse_number(cell, decimal_comma=decimal_comma) == number


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A"])
def test_a_missing_value_is_nan(cell):
    assert math.isnan(parse_number(cell))


@given(
    st.lists(st.tuples(*[st.floats(-1e5, 1e5)] * 3), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", ".")]),
    st.sampled_from([[], ["# made by hand", ""]]),
)
def test_a_table_comes_back_in_any_dialect(rows, dialect, above):
    separator, mark = dialect
    body = [separator.join(f"{value:.2f}".replace(".", mark) for value in row) for row in rows]
    lines = [*above, separator.join(["Fz", "Cz", "Pz"]), *body]
    layout = find_layout(lines)
    assert layout.headings == [["Fz", "Cz", "Pz"]]
    assert [
        [parse_number(cell, decimal_comma=layout.decimal_comma) for cell in cells]
        for _, cells in split_rows(lines[layout.first_row :], layout.separator)
    ] == [[round(value, 2) for value in row] for row in rows]


@given(st.text())
def test_quoted_text_stays_on_one_line(text):
    assert quoted(text).isprintable()
