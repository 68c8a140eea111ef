"""Where a table starts and ends, and which of its rows are no units."""

import pytest

from tabular import InputError, ReadOptions, read_table
from tabular.adjacency import pairs_in, read_adjacency_file
from tabular.errors import NeedsOption, collected_warnings
from tabular.numbers import numbers
from tabular.reading import read_file
from tabular.values import column
from tests.tabular.saving import xlsx

BLUE = "The blue house behind the old mill on the left"


def saved(rows):
    return rows.replace("|", "\n").encode() + b"\n"


def shape(rows, **options):
    table = read_table(saved(rows), options=ReadOptions(**options))
    return ",".join(table.columns), list(table.index)


@pytest.mark.parametrize(
    ("rows", "names", "kept"),
    [
        ("Frame,2020|id,size|a,1|b,2", "id,size", [3, 4]),
        ("Frame,2020||id,size|a,1|b,2", "id,size", [4, 5]),
        ("Frame, final||id,size|a,1|b,2", "id,size", [4, 5]),
        ("Frame,2020|By county|id,size|a,1|b,2|Source: census", "id,size", [4, 5]),
        ("Outcomes,2020|person,outcome|P1,refused|P2,complete", "person,outcome", [3, 4]),
        ("Frame,2020||name,region|Ada,north|Bee,south", "name,region", [4, 5]),
        (",size|a,15|b,27", "column_1,size", [2, 3]),
        (",name|0,Ada|1,Bee", "column_1,name", [2, 3]),
        ("id,size,area|,persons,km2|a,15,3|b,27,4", "id,size,area", [3, 4]),
        ("id,size|(code),[1000 persons]|1,15|2,27|4,9", "id,size", [3, 4, 5]),
        ("id,size,area|,-,km2|a,15,3|b,27,4", "id,size,area", [3, 4]),
        ("id,size|--,----|a,15|b,27", "id,size", [3, 4]),
        ("area,2020|,%|a,15|b,27", "area,2020", [3, 4]),
        ("name,size,area|Ada,1,3|Bee,2,4|Source: census, May, 2020", "name,size,area", [2, 3]),
        ("id,size|A1,1|A2,2||Provisional figures", "id,size", [2, 3]),
        ("name,size|Ada,1|Bee,2||Provisional figures|Source: census, 2020", "name,size", [2, 3]),
        ("name,size,area|Ada,1,3|Bee,2,4|* Revised in March, 2020", "name,size,area", [2, 3]),
        (f"description,number|Red door,|Mill,4|{BLUE},", "description,number", [2, 3, 4]),
        ("unit,floor|# 1,1|# 2,1|# 3 rear,", "unit,floor", [2, 3, 4]),
    ],
)
def test_what_is_around_the_table_is_told_from_it(rows, names, kept):
    assert shape(rows) == (names, kept)


@pytest.mark.parametrize(
    "rows",
    [
        "area,2020|North,15|South,27|East,9",
        "area,2020|North,unknown|South,27|East,9|West,4",
        "area,size|North,(D)|South,27|East,9|West,4",
        "area,size|North,<5|South,27|East,9|West,4",
        "name,2020|Ada,yes|Bee,no|Cee,yes",
        "region,1,2,3|North,5,6,7|South,8,9,4",
        "sex,income|male,private|female,27|male,9|female,4",
        "id,unit|A1,rear|A2,1|A3,2|A4,5",
        "age,total|Infants,15|1-4,27|5-9,9|10-14,4",
        "grade|Kindergarten|1|2|3|Kindergarten",
        "id,lives_with|1,Mother|2,Father|3,Both",
        "id,unit,size|1,a,1|2,b,1|3,,2|4,c,1|5,d,1|6,,2",
        "place,size|Ada,100|Bee,200|National City,900|Cee,50|All other,400",
    ],
)
def test_clean_files_keep_every_row(rows):
    header, *others = rows.split("|")
    assert shape(rows) == (header, list(range(2, len(others) + 2)))


@pytest.mark.parametrize(
    ("rows", "option", "value", "names", "kept"),
    [
        ("Frame, final|id,size|a,1|b,2|c,4", "header_row", 2, "id,size", [3, 4, 5]),
        ("id,size|code,persons|a,1|b,2|c,4", "skip_rows", [2], "id,size", [3, 4, 5]),
        ("Ada,15|Bee,27", "header_row", 0, "column_1,column_2", [1, 2]),
        (",region|Ada,north|Bee,south", "header_row", 1, "column_1,region", [2, 3]),
        ("name|Ada, Idaho|Bee, Texas", "delimiter", "tab", "name", [2, 3]),
        ("name|Ada|Bee, Texas|Cee, Ohio", "delimiter", "tab", "name", [2, 3, 4]),
        ("address|1 Elm St, Apt 2|3 Oak St, Apt 4", "delimiter", "tab", "address", [2, 3]),
        ("name,size|Ada,1|Bee,2||Lake of the Woods,", "last_row", 5, "name,size", [2, 3, 5]),
        ("name,size|Ada,1|Bee,2||Provisional figures", "last_row", 3, "name,size", [2, 3]),
        (f"place,number|Red door,1|{BLUE},", "last_row", 3, "place,number", [2, 3]),
    ],
)
def test_a_doubt_is_asked_about(rows, option, value, names, kept):
    with pytest.raises(NeedsOption, match=f"'{option}'"):
        shape(rows)
    assert shape(rows, **{option: value}) == (names, kept)


@pytest.mark.parametrize("last", ["|Lake of the Woods,5", "* Cee,5", "Note: late|Cee,5"])
def test_a_short_row_with_a_value_is_no_note(last):
    with pytest.raises(InputError, match="fewer cells"):
        shape(f"name,size,remark|Ada,1,x|Bee,2,y|{last}")


def test_a_row_of_units_is_warned_of_and_can_be_kept():
    rows = "id,size|,persons|a,15|b,27"
    with collected_warnings() as warnings:
        read_file(saved(rows), name="f.csv").table_with_warnings()
    assert warnings == ["f.csv: Row 2 was left out as a row of units."]
    assert shape(rows, header_rows=1)[1] == [2, 3, 4]


def test_a_missing_column_points_to_the_row_that_names_it():
    with pytest.raises(InputError, match=r"Row 2 has that name.*'header_row'"):
        column(read_table(saved("Frame, final|name,region|Ada,north")), "region")


def test_the_first_pair_of_neighbours_is_not_taken_for_a_header():
    assert pairs_in(read_adjacency_file(saved("A1,B2|B2,C3"))).to_numpy().tolist() == [
        ["A1", "B2"],
        ["B2", "C3"],
    ]


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        ("N,m,100|N,f,200|N,All,300|S,m,200|S,f,200|S,All,400", [4, 7]),
        ("N,Both sexes,300|N,m,100|N,f,200|S,Both sexes,400|S,m,200|S,f,200", [2, 5]),
        ("1,m,100|2,m,200|1,f,200|2,f,200|1,All,300|2,All,400", [6, 7]),
        ("N,m,100|N,f,200|N,,300|S,m,200|S,f,200|S,,400", [4, 7]),
        ("N,a,100|N,b,200|N,All North,300|S,c,50|S,All South,50|,All areas,350", [4, 6, 7]),
        (
            "N,m,100|N,f,200|N,All,300|S,m,200|S,f,200|S,All,400|All,m,300|All,f,400|All,All,700",
            [4, 7, 8, 9, 10],
        ),
    ],
)
def test_round_subtotals_are_known_by_their_labels(rows, totals):
    found = read_file(saved(f"region,group,size|{rows}")).detected.total_rows
    assert [each.row for each in found] == totals


def test_a_workbooks_text_is_asked_about_and_its_numbers_are_not():
    content = xlsx(A=[["id", "typed", "own"], ["a", "1.234", 2.345], ["b", 987, 4]])
    table = read_table(content)
    assert numbers(table["own"]).tolist() == [2.345, 4]
    with pytest.raises(InputError, match=r"option 'decimal'.* row 2"):
        numbers(table["typed"])
    for mark, value in [("comma", 1234), ("point", 1.234)]:
        table = read_table(content, options=ReadOptions(decimal=mark))
        assert [numbers(table[name])[0] for name in ("typed", "own")] == [value, 2.345]
