"""dBASE files, such as the table of a shapefile."""

import io
import re
import struct
import warnings
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from tabular import limits
from tabular.errors import InputError
from tabular.flaws import told_apart
from tabular.parts import Part
from tabular.stored_text import AS_BYTES, StoredText, texts_of
from tabular.typed_files import Typed

if TYPE_CHECKING:
    from shapefile import DbfReader  # type: ignore[import-untyped]

# A version, a date, the sizes, and then a field's name and type.
FIRST_BYTES = re.compile(rb"[\x03-\x05\x30-\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{39}[A-Z0@+]", re.S)
# By the header's "language driver". Windows-1252 is left out, since tools claim it for any text.
CODE_PAGES = {
    0x01: 437, 0x02: 850, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950, 0x50: 874,
    0x64: 852, 0x65: 866, 0x66: 865, 0x67: 861, 0x6A: 737, 0x6B: 857, 0x78: 950, 0x79: 949,
    0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255, 0x7E: 1256, 0xC8: 1250, 0xC9: 1251, 0xCA: 1254,
    0xCB: 1253, 0xCC: 1257,
}  # fmt: skip
ROWS_AT_A_TIME = 20_000


def is_dbase(start: bytes) -> bool:
    return bool(FIRST_BYTES.match(start))


def read_dbase(
    content: bytes, part: Part, *, encoding: str | None, code_page: str | None, packed: int
) -> Typed:
    """`code_page` is the text of a shapefile's .cpg. A memo is in another file, and is not read."""
    import shapefile

    rows, header, record = struct.unpack_from("<LHH", content, 4)
    limits.check_shape(rows, header // 32, packed=packed)
    if len(content) < header + rows * record:
        raise InputError("This dBASE file is cut short.")
    stated = _encoding(code_page) if code_page else None
    if stated is None and content[29] in CODE_PAGES:
        stated = f"cp{CODE_PAGES[content[29]]}"
    try:
        # The library warns of padding, which does no harm.
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.DbfReader(_as_dbase_3(content, header), encoding=AS_BYTES)
            kinds = [str(field.field_type) for field in reader.data_fields]
            stored, repeated = told_apart([field.name for field in reader.data_fields])
            text = StoredText(stored, given=encoding, stated=stated)
            wanted = part.to_read(list(map(text.decode, stored)))
            read = {
                name: position
                for position, name in enumerate(stored)
                if kinds[position] != "M" and text.decode(name) in wanted
            }
            table, deleted = _cells(reader, read, part.most_rows(len(stored)))
    except (shapefile.ShapefileException, struct.error, LookupError):
        raise InputError(
            "This dBASE file is damaged, or of a kind that cannot be read. Save it as CSV."
        ) from None
    text = StoredText(texts_of(table), given=encoding, stated=stated)
    text.decode_cells(table)
    for name, position in read.items():
        table[name] = _as_kind(table[name], kinds[position])
    names = [text.decode(name) for name, kind in zip(stored, kinds, strict=True) if kind != "M"]
    repeated = list(map(text.decode, repeated))
    table = table.rename(columns=text.decode)
    return Typed(table, names, repeated, text.encoding, text.bad_bytes, deleted)


def _as_dbase_3(content: bytes, header: int) -> io.BytesIO:
    """The library expects the records right after the fields, where FoxPro leaves a gap."""
    end = 32 * (content[32:header:32].find(b"\r") + 1) + 1
    if 1 < end < header:
        content = content[:8] + struct.pack("<H", end) + content[10:end] + content[header:]
    return io.BytesIO(content)


def _cells(
    reader: "DbfReader", read: dict[str, int], most: int | None
) -> tuple[pd.DataFrame, tuple[int, ...]]:
    """Every cell as text, since the library cuts 1.5 to 1, and blanks what is not a number."""
    reader.data_fields[:] = [field._replace(field_type="C") for field in reader.data_fields]
    records = enumerate(islice(reader.iterRecords(deleted_as_None=True), most), 1)
    chunks: dict[str, list[pa.Array]] = {name: [] for name in read}
    numbers, deleted = list[int](), list[int]()
    while block := list(islice(records, ROWS_AT_A_TIME)):
        deleted += [number for number, cells in block if cells is None]
        kept = {number: list(cells) for number, cells in block if cells is not None}
        numbers += kept
        for name, position in read.items():
            chunks[name].append(pa.array([row[position] for row in kept.values()], pa.string()))
    cells = pa.table({name: pa.chunked_array(own, pa.string()) for name, own in chunks.items()})
    return cells.to_pandas().set_axis(pd.Index(numbers, dtype="int64")), tuple(deleted)


def _as_kind(values: pd.Series, kind: str) -> pd.Series:
    values = values.str.strip("\0 ")
    if kind in ("N", "F"):
        # Asterisks fill a number that is missing.
        values = values.str.strip("*")
        whole = values.str.replace(r"\.0*$", "", regex=True)
        if whole.str.fullmatch(r"-?\d{16,}").any():
            return whole
        with suppress(pa.ArrowInvalid):
            found = pa.array(values.mask(values == "")).cast(pa.float64())
            numbers = pd.Series(found.to_numpy(zero_copy_only=False), values.index)
            return numbers.astype("int64") if whole.str.fullmatch(r"-?\d+").all() else numbers
    if kind == "D":
        dated = values.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
        return dated.mask(values == "00000000", "")
    return values.mask(values == "?", "") if kind == "L" else values


def _encoding(code_page: str) -> str:
    """A .cpg says "UTF-8", "1251", "ANSI 1251" or "88595"."""
    name = re.sub(r"^(ANSI|OEM)\s*", "", code_page.strip(), flags=re.I)
    if name.startswith("8859"):
        return f"iso8859-{name[4:].lstrip('-_')}"
    return f"cp{name}" if name.isdecimal() else name
