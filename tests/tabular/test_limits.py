"""Small files that claim or unpack to a great deal, read under a cap on memory and time."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

from tabular import InputError, limits, read_table
from tests import tools
from tests.tabular.saving import ods, zipped

CAPPED = """
import json, re, resource, sys
from pathlib import Path
from tabular import InputError, read_table

def status(name):
    return 1024 * int(re.search(name + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
resource.setrlimit(resource.RLIMIT_DATA, (status("VmData") + 1_500_000_000,) * 2)
before, said = status("VmHWM"), {}
for path in Path(sys.argv[1]).iterdir():
    try:
        read_table(path)
    except InputError as refusal:
        said[path.name] = str(refusal)
print(json.dumps([said, status("VmHWM") - before]))
"""


def claiming(content, size):
    at = content.index(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def far_corner():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write(0, 0, "a")
        sheet.write(1_048_575, 16_383, "z")
    return content.getvalue()


def parquet(values):
    content = io.BytesIO()
    pq.write_table(pa.table({"a": values}), content, store_schema=False, compression="zstd")
    return content.getvalue()


def stata_claiming(rows, path):
    pyreadstat.write_dta(pd.DataFrame({"a": [1.0]}), str(path), version=13)
    return path.read_bytes().replace(b"<N>\x01\0\0\0", b"<N>" + struct.pack("<I", rows))


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_refusals_need_little_memory_and_time(tmp_path):
    one_text = pa.DictionaryArray.from_arrays(
        pa.repeat(pa.scalar(0, pa.int8()), 200_000), ["x" * 30_000]
    )
    files = {
        "endless.gz": (gzip.compress(b"1,2\n" * 2_500_000) * 100, "300 times"),
        "rows.gz": (gzip.compress(b"\n" * 21_000_000), "21,000,000 rows"),
        "columns.gz": (gzip.compress(b"," * 20_000_000), "20,000,001 columns"),
        "cell.csv": (b"a,b\n1," + b"x" * 40_000, "Row 2 has a cell longer"),
        "cell.gz": (gzip.compress(b"a,b\n1," + b"x" * 10_000_000), "Row 2 has a cell longer"),
        "ragged.csv": (b"," * 16_000 + b"a\n" + b"1\n" * 500_000, "cells"),
        "claims.zip": (claiming(zipped({"a": "a\n1"}), 4_000_000_000), "unpacks to more"),
        "hides.zip": (claiming(zipped({"a": b"1\n" * 5_000_000}), 10), "can be opened"),
        "claims.xlsx": (claiming(far_corner(), 4_000_000_000), "unpacks to more"),
        "corner.xlsx": (far_corner(), "far outside"),
        "repeats.ods": (ods([["x"]], repeat_rows=10**6, repeat_cells=16_000), "workbook"),
        "rows.parquet": (parquet(pa.nulls(21_000_000)), "21,000,000 rows"),
        "text.parquet": (parquet(one_text), "limit"),
        "rows.dta": (stata_claiming(2_000_000_000, tmp_path / "rows.dta"), "2,000,000,000 rows"),
        "large.csv": (b"", "larger than the limit"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(limits.BYTES + 1)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, tmp_path], cwd=tools.ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    said, memory = json.loads(done.stdout)
    assert {
        name: said.get(name)
        for name, (_, fault) in files.items()
        if fault not in said.get(name, "")
    } == {}
    assert memory < 300_000_000


def test_a_packing_with_no_bound_on_memory_is_refused():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", "a\n1\n")
    with pytest.raises(InputError, match="unusual packing"):
        read_table(content.getvalue())


def test_the_longest_cell_is_counted_in_characters():
    cell = "é" * limits.CELL_LENGTH
    assert read_table(f"a,b\n1,{cell}\n".encode())["b"].tolist() == [cell]
