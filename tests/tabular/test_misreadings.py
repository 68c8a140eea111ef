"""Files that could pass for another table than the one a person sees."""

import pytest

from tabular import ReadOptions, read_table
from tabular.errors import NeedsOption, collected_warnings
from tabular.numbers import numbers
from tabular.reading import read_file


@pytest.mark.parametrize(
    "first", ["0,,5", "r1,,5", "r1,a,NA", "r1,a,#N/A", "r1,a,-", "r1,a,"], ids=str
)
def test_a_gap_in_the_first_row_does_not_make_it_a_header_beside_unnamed_row_labels(first):
    table = read_table(f",name,size\n{first}\nr2,b,6\nr3,c,8\n".encode())
    assert list(table.columns) == ["column_1", "name", "size"]
    assert list(table.index) == [2, 3, 4]


@pytest.mark.parametrize("first", ["A,5,,x", "1,,a,x"])
def test_an_unnamed_last_column_does_not_make_the_first_row_a_header(first):
    with pytest.raises(ValueError, match="a column with no name"):
        read_table(f"id,size,name,\n{first}\nB,6,b,y\nC,8,c,z\n".encode())


@pytest.mark.parametrize("content", [b"1001,5\n1003,6\n1005,8\n", b"size\n1,5\n2,5\n3,5\n"])
def test_a_row_of_numbers_is_not_taken_for_the_header(content):
    with pytest.raises(NeedsOption, match="only numbers"):
        read_table(content)


def test_the_options_settle_a_header_of_numbers():
    assert len(read_table(b"1001,5\n1003,6\n", options=ReadOptions(header_row=0))) == 2
    assert list(read_table(b"1,2\n5,6\n", options=ReadOptions(header_row=1))) == ["1", "2"]
    table = read_table(b"size\n1,5\n2,5\n", options=ReadOptions(delimiter=";"))
    assert numbers(table["size"]).tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("label", "rows"),
    [("All", [5]), ("Both sexes", [5]), ("United States", [5]), ("", [5]), ("Allen", [])],
)
def test_a_total_of_round_numbers_is_known_by_its_name(label, rows):
    reading = read_file(f"area,size\nA,100\nB,200\nC,300\n{label},600\n".encode())
    assert [each.row for each in reading.detected.total_rows] == rows


@pytest.mark.parametrize(
    ("cells", "warned"), [("0.12\n0.5", 1), ("0.12%\n0.5%", 0), ("0.12\n50", 0), ("0\n0", 0)]
)
def test_shares_given_as_percentages_are_warned_of(cells, warned):
    with collected_warnings() as warnings:
        numbers(read_table(f"poor\n{cells}\n".encode())["poor"], percent=True)
    assert len(warnings) == warned
