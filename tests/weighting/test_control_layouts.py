"""Control totals as they stand on a page."""

import pandas as pd
import pytest

import weighting
from tabular import InputError, read_table
from tabular.errors import InputWarning
from tests.weighting.samples import recipe

DATA = pd.DataFrame({"sex": list("fmfm"), "code": [1, 2, 1, 2], "age": [17.9, 3, 18, 80]})
DATA = DATA.assign(id=range(4), base=1, stratum=1, psu=[1, 2, 2, 1])
MARGINS = "variable,level,n\nSex,f,30\n,m,70\nAge,Under 18,40\nage,18 and over,60\n"


def weights(page, kind="poststratify", **step):
    made = recipe({"kind": kind, "totals": "page", **step})
    result = weighting.weigh(DATA, made, tables={"page": read_table(page.encode())})
    return list(result["final"].weights)


@pytest.mark.parametrize(
    "page",
    [
        "age,sex,people\n0-17,f,10\n0-17,m,20\n18+,f,30\n18+,m,45\n",
        "age,F,M\n0 to 17,10,20\n18 or older,30,45\n",
        "age,f,m,Total\n<18,10,20,30\n18+,30,45,75\n",
        "age,Both sexes,f,m\n0-17,30,10,20\n18+,75,30,45\n",
        "age,code = 1,code = 2\n0-17,10,20\n18+,30,45\n",
        "sex,age = 0-17,age = 18+\nf,10,30\nm,20,45\n",
    ],
)
def test_each_layout_gives_the_same_cells(page):
    assert weights(page) == pytest.approx([10, 20, 30, 45])


def test_margins_under_each_other_are_raked():
    assert weights(MARGINS, "rake") == pytest.approx([12, 28, 18, 42])


def test_remarks_beside_margins_are_passed_over_with_a_warning():
    with pytest.warns(InputWarning, match="were not read: census"):
        found = weights(MARGINS.replace("\n", ",census\n"), "rake")
    assert found == pytest.approx([12, 28, 18, 42])


@pytest.mark.parametrize(
    ("page", "kind", "message"),
    [
        (MARGINS, "poststratify", "holds several margins"),
        (MARGINS.replace("60", "61"), "rake", r"page \(age\) adds up to 101, but page \(sex\) to"),
        (MARGINS.replace("Age", "Ages"), "rake", "no column 'Ages'. Did you mean 'age'"),
        ("variable,level,percent,n\nsex,f,30,3\n,m,70,7\n", "rake", "Which of percent, n holds"),
        ("n,level,variable\n30,f,sex\n70,m,\n", "rake", "'variable' names variables. Put it first"),
        ("age,1,2\n0-17,10,20\n18+,30,45\n", "rake", "levels of code, id, psu in the data"),
        ("sex,2019,2020\nf,10,20\nm,30,45\n", "rake", "levels of no column"),
        ("age,f,m\n0-17,10,\n18+,30,45\n", "rake", "'m' is blank in row 2"),
        ("age,f,m\n0-17,10,-\n18+,30,45\n", "rake", "'m' is not a number in row 2"),
        ("age,f,m\n0-17,10,20\n18+,30,4S\n", "rake", "'m' is not a number in row 3"),
        ("age,f,m\n0-17,10,\n18+,30,\n", "rake", "'m' is blank in row 2, 3"),
        ("age,f,m\n0-17,10,20*\n18+,30,45*\n", "rake", "'m' is not a number in row 2"),
        ("age,f,m,total\n0-17,10,20,30\n18+,30,54,75\n", "rake", "sum of f, m in row 3"),
        ("age,f,m,Both\n0-17,10,20,30\n18+,30,54,75\n", "rake", "sum of f, m in row 3"),
        ("age,f,m,Both\n0-17,10,-,30\n18+,30,45,75\n", "rake", "'m' is not a number in row 2"),
        ("age,f,m,other\n0-17,10,20,1\n18+,30,45,2\n", "rake", "levels of no column"),
        ("age,f,m\n0-17,10,20\n,30,45\n18+,1,2\n", "rake", r"'age' is blank in row 3\.$"),
        ("age,women,men,total\n0-17,10,20,30\n18+,30,54,75\n", "rake", "sum of women, men"),
        ("sex;people\nf;52.000\nm;48.000\n", "rake", "set the option 'decimal'"),
        ("age,total\n0-18,10\n18+,30\n", "rake", r"range 18\+ overlaps"),
        ("age,total\n5-17,10\n18+,30\n", "rake", "no control total for age = 3"),
    ],
)
def test_a_page_that_leaves_a_doubt_is_refused(page, kind, message):
    with pytest.raises(InputError, match=message):
        weights(page, kind)


def test_figures_beside_the_totals_are_passed_over_with_a_warning():
    with pytest.warns(InputWarning, match="were not read: error, percent"):
        assert weights("sex,total,error,percent\nf,30,,30\nm,70,4,70\n") == [15, 35, 15, 35]


def test_one_column_of_a_cross_table_is_warned_of():
    with pytest.warns(InputWarning, match="'F' is a level of sex, but .* everyone's totals"):
        weights("age,F\n0-17,10\n18+,30\n")


def test_codes_of_groups_are_not_taken_for_ages():
    with pytest.raises(InputError, match=r"No code is in 18\+"):
        weights("code,total\n0-17,10\n18+,30\n", min_respondents=1)
