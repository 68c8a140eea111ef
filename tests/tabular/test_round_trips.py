"""A table written in many ways reads back the same."""

import csv
import gzip
import io
from datetime import date

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tabular import ReadOptions, read_table
from tabular.dates import dates
from tabular.numbers import numbers
from tabular.values import column
from tests.tabular.saving import ods, xlsx, zipped

HEADER = ["code", "name", "size"]
NAMES = st.text("abZ,;|\t\"' \n.-0", max_size=8).map(str.strip) | st.sampled_from(
    ["NA", "null", "Doña Ana"]
)
ROWS = st.lists(
    st.tuples(st.text("0123456789", min_size=5, max_size=15), NAMES, st.integers(0, 999).map(str)),
    min_size=1,
    max_size=6,
)
ABOVE = st.sampled_from([[], [[]], [["Table 1"]], [["Frame, 2020; final"], [], ["By area"], []]])
BELOW = st.sampled_from([[], [[], []], [["Source: census"]], [[], ["Provisional figures"], ["x"]]])
KEEP = ReadOptions(total_rows="keep")


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
    )


def check(content, rows, above):
    table = read_table(content, options=KEEP)
    assert list(zip(*(column(table, name).tolist() for name in HEADER), strict=True)) == rows
    assert list(table.index) == [len(above) + 2 + n for n in range(len(rows))]


@seeded(80)
@given(
    rows=ROWS,
    copies=st.sampled_from([1, 1, 1, 1500]),
    above=ABOVE,
    below=BELOW,
    header=st.sampled_from([HEADER, [" CODE", "Name ", "Size"]]),
    margin=st.sampled_from([[], [""]]),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    pack=st.sampled_from([bytes, gzip.compress, lambda content: zipped({"t.csv": content})]),
)
def test_text(
    rows, copies, above, below, header, margin, delimiter, quoting, line_end, encoding, pack
):
    rows = rows * copies
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([*above, *([*margin, *row, *margin] for row in [header, *rows]), *below])
    saved = text.getvalue().replace("\n", line_end).encode(encoding)
    check(pack(saved), rows, above)


@seeded(10)
@given(rows=ROWS, above=ABOVE, below=BELOW, save=st.sampled_from([ods, lambda rows: xlsx(A=rows)]))
def test_workbooks(rows, above, below, save):
    check(save([*above, HEADER, *rows, *below]), rows, above)


@seeded(40)
@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ".,", " ,", "\u00a0,", "\u202f.", "'."]),
    grouping=st.sampled_from(["", ","]),
    minus=st.sampled_from("-\u2212"),
    percent=st.sampled_from(["", "%", " %"]),
)
def test_numbers(cents, marks, grouping, minus, percent):
    spell = str.maketrans(",.-", marks + minus)
    lines = "".join(
        f"a;{format(n / 100, f'{grouping}.2f').translate(spell)}{percent}\n" for n in cents
    )
    found = numbers(read_table(f"key;size\n{lines}".encode(), options=KEEP)["size"])
    assert found.tolist() == [n / (10_000 if percent else 100) for n in cents]


@seeded(40)
@given(
    days=st.lists(st.dates(date(1930, 1, 1), date(2029, 12, 31)), min_size=1, max_size=5),
    spelling=st.sampled_from(
        [
            *(("%Y-%m-%d", None), ("%Y%m%d", None), ("%Y/%m/%d 10:30:00", None), ("%d%b%Y", None)),
            *(("%A, %B %d, %Y", None), ("%d-%b-%y", None), ("%Y-%m-%dT23:59:59Z", None)),
            *(("%d/%m/%Y", "dmy"), ("%d.%m.%y", "dmy"), ("%m/%d/%Y 1:05 PM", "mdy")),
        ]
    ),
)
def test_dates(days, spelling):
    lines = "".join(f"a\t{day:{spelling[0]}}\n" for day in days)
    options = ReadOptions(date_order=spelling[1], first_year=1930, total_rows="keep")
    assert dates(read_table(f"key\tday\n{lines}".encode(), options=options)["day"]).tolist() == days
