import io

import pytest

from tabular import InputError, read_table, write_table
from tabular.errors import located
from tabular.numbers import numbers
from tabular.problems import checking_row, collecting, problem_table, problems_in
from tabular.values import column, identifiers, match_labels, refuse_rows, yes_or_no

TABLE = read_table(b"Title\nid,size,sex,ok\n1,many,Male,yes\n1,-2,Femal,\n,3,Mle,perhaps\n")


def refusal_of(check):
    with pytest.raises(InputError) as refusal, collecting():
        check()
    return refusal.value


def test_every_problem_is_found_once_by_row_and_column():
    def check():
        identifiers(TABLE["id"])
        refuse_rows(TABLE["size"], numbers(TABLE["size"]) < 0, "is negative")
        match_labels(TABLE["sex"], ["Female", "Male"])
        yes_or_no(TABLE["ok"])
        column(TABLE, "sise")

    download = io.BytesIO()
    write_table(problem_table(refusal_of(check)), download)
    assert download.getvalue().decode().splitlines() == [
        "row,column,value,fault",
        ",,,There is no column 'sise'. Did you mean 'size'?",
        "3,id,1,repeats an identifier",
        "3,size,many,is not a number",
        "4,id,1,repeats an identifier",
        "4,size,-2,is negative",
        "4,sex,Femal,matches nothing. Did you mean 'Female'?",
        "4,ok,,is blank",
        "5,id,,is blank",
        "5,sex,Mle,matches nothing. Did you mean 'Male'?",
        "5,ok,perhaps,is neither yes nor no",
    ]


def test_checks_of_single_rows_go_on_only_when_collecting():
    def check():
        for row in (3, 4):
            with located("a.csv"), checking_row(row, "id"):
                raise InputError("No such case.")

    found = problems_in(refusal_of(check))
    assert [(each.place, each.row) for each in found] == [("a.csv", 3), ("a.csv", 4)]
    with pytest.raises(InputError, match=r"^a.csv: Row 3: No such case.$"):
        check()


def test_a_crash_gives_way_to_the_problem_behind_it_and_to_nothing_else():
    [problem] = problems_in(refusal_of(lambda: int(numbers(TABLE["size"])[0])))
    assert problem.value == "many"
    with pytest.raises(KeyError), collecting():
        TABLE["absent"]


def test_ragged_rows_are_all_listed():
    found = problems_in(refusal_of(lambda: read_table(b"a,b\n1,2\n3\n4,5,6\n7,8\n9,0\n")))
    assert sorted(each.row for each in found) == [3, 4]
