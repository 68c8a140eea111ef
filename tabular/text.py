"""Bytes to text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from tabular import limits
from tabular.errors import InputError, NeedsOption, located

# UTF-32 comes before UTF-16, since its little-endian mark starts with UTF-16's.
MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Almost any bytes decode as Windows-1252. Runs of accented letters or signs, Shift JIS kana or a
# UTF-8 sequence show that they were meant as something else.
NOT_WESTERN = re.compile(rb"[\xa1-\xff]{3}|[\x80-\xff]{4}|\x83.\x83|[\xc2\xc3][\x80-\xbf]")
USUAL = "UTF-8, UTF-16 or Windows-1252"


def read_bytes(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file, located(Path(path).name):
            size = Path(path).stat().st_size
            limits.check_bytes(size)
            if size:
                return file.read()
            # A pipe does not tell its size.
            content = bytearray()
            while piece := file.read(limits.PIECE):
                content += piece
                limits.check_bytes(len(content))
            return bytes(content)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def decode(content: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252; line ends become LF."""
    try:
        return _with_line_feeds(_decode(content, None)[0].encode()).decode()
    except NeedsOption:
        raise InputError(f"This is not text in {USUAL}. Save it as UTF-8.") from None


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """As `decode`, but to UTF-8 with accents composed, and with the encoding that was found."""
    if encoding is None and content.isascii() and b"\0" not in content:
        return _with_line_feeds(content), "utf-8"
    text, encoding = _decode(content, encoding)
    return _with_line_feeds(unicodedata.normalize("NFC", text).encode(errors="replace")), encoding


def _with_line_feeds(text: bytes) -> bytes:
    if b"\r" in text:
        # CR CR LF is what a program on Windows writes when it translates line ends twice.
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text.rstrip(b"\x1a")


def _decode(content: bytes, given: str | None) -> tuple[str, str]:
    for encoding in _encodings(content, given):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            cause = f"line {line} has the byte {content[error.start]:#x}"
            continue
        if "\0" not in text:
            # Files that were joined end to end have a mark at each joint.
            return text.replace("\ufeff", ""), encoding
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = f"line {line} has a NUL character"
    fault = f"This is not text in {given or USUAL}: {cause}."
    raise NeedsOption(f"{fault} Save it as UTF-8, or set the option 'encoding'.", "encoding")


def _encodings(content: bytes, given: str | None) -> Iterator[str]:
    if marked := next((name for mark, name in MARKS if content.startswith(mark)), None):
        yield marked
    elif given:
        yield given
    elif b"\0" in content[:2]:
        yield "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        yield "utf-8"
        if not NOT_WESTERN.search(content):
            yield "cp1252"
