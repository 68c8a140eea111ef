"""Bytes to text."""

import codecs
import re
from pathlib import Path

from tabular.errors import InputError

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Almost any bytes decode as Windows-1252. Runs of accented letters or signs, Shift JIS kana or a
# UTF-8 sequence show that they were meant as something else.
NOT_WESTERN = re.compile(rb"[\xa1-\xff]{3}|[\x80-\xff]{4}|\x83.\x83|[\xc2\xc3][\x80-\xbf]")


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def decode(content: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252; line ends become LF."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("This is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return [encoding]
    if b"\0" in content[:2]:
        return ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    return ["utf-8"] if NOT_WESTERN.search(content) else ["utf-8", "cp1252"]
