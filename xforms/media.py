"""The files that come with a form: which are allowed, and how they are gathered."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from tabular.errors import located
from tabular.text import read_bytes
from xforms import limits
from xforms.attached_tables import plain_csv
from xforms.errors import FormError
from xforms.safe_xml import read_xml

DATA = (".csv", ".xml", ".geojson")
ALLOWED = (
    *(".png", ".jpg", ".jpeg", ".gif", ".webp", ".bmp"),
    *(".mp3", ".wav", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".amr", ".flac"),
    *(".mp4", ".webm", ".3gp", ".mov", *DATA),
)
PAGES = (".svg", ".svgz", ".html", ".htm", ".xhtml", ".js")
MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<")
NOT_IN_A_NAME = re.compile(r"[/\\:\x00-\x1f\x7f\ud800-\udfff]|^\.|^$")


@dataclass(frozen=True)
class Offered:
    """A file that is read only once all are known to be within the limits."""

    name: str
    size: int
    read: Callable[[], bytes]


def offered_at(path: Path) -> list[Offered]:
    """A file, or those of a folder."""
    try:
        paths = sorted(path.iterdir()) if path.is_dir() else [path]
        files = [each for each in paths if not each.is_dir() and not each.name.startswith(".")]
        return [Offered(e.name, e.stat().st_size, partial(read_bytes, e)) for e in files]
    except OSError as error:
        raise FormError(f"Cannot read {path}: {error.strerror}.") from None


def gather(offered: Iterable[Offered]) -> dict[str, bytes]:
    """Return the offered files' content by name, with each zip file unpacked."""
    given = list(offered)
    files: list[Offered] = []
    _check_limits(given, each_up_to=limits.ALL_FILES_BYTES)
    for each in given:
        files += _zipped(each) if each.name.lower().endswith(".zip") else [each]
        _check_limits(files)
    found: dict[str, bytes] = {}
    for each in files:
        if found.setdefault(each.name, content := each.read()) != content:
            raise FormError(f"Two different files are named '{each.name}'.")
    return found


def _check_limits(files: list[Offered], *, each_up_to: int = limits.FILE_BYTES) -> None:
    if len(files) > limits.FILES:
        raise FormError(f"A form can have up to {limits.FILES} files.")
    for each in files:
        if each.size > each_up_to:
            most = limits.megabytes(limits.FILE_BYTES)
            raise FormError(f"'{each.name}' is larger than the limit of {most} for one file.")
    if sum(each.size for each in files) > limits.ALL_FILES_BYTES:
        most = limits.megabytes(limits.ALL_FILES_BYTES)
        raise FormError(f"A form's files can have up to {most} together.")


def _zipped(file: Offered) -> Iterator[Offered]:
    damaged = FormError(f"'{file.name}' is damaged, or has a password or an unusual packing.")
    faults = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError)
    content = file.read()
    # Listing them would itself take time and memory. Folders and a Mac's notes are entries too.
    if content.count(b"PK\x01\x02") > 20 * limits.FILES:
        raise FormError(f"A form can have up to {limits.FILES} files.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except faults:
        raise damaged from None

    def read(entry: zipfile.ZipInfo) -> bytes:
        # Only these two unpack no more than is asked for, whatever size the entry claims.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged
        try:
            with archive.open(entry) as stream:
                return stream.read(entry.file_size + 1)
        except faults:
            raise damaged from None

    for entry in archive.infolist():
        path = PurePosixPath(name := entry.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise FormError(f"'{file.name}' has a path that leads out of it: {entry.filename!r}.")
        if not name.endswith("/") and not path.name.startswith("."):
            yield Offered(path.name, entry.file_size, partial(read, entry))


def checked(files: dict[str, bytes]) -> dict[str, bytes]:
    """Those of an allowed kind, with tables as both clients read them. A page is refused."""
    _check_limits([Offered(name, len(content), bytes) for name, content in files.items()])
    kept = {}
    for name, content in files.items():
        if NOT_IN_A_NAME.search(name) or len(name) > limits.FILE_NAME_LENGTH:
            raise FormError(
                f"{name[: limits.FILE_NAME_LENGTH]!r} cannot be a file's name. Give a name of up "
                f"to {limits.FILE_NAME_LENGTH} characters, with no folder."
            )
        ending = PurePosixPath(name.lower()).suffix
        with located(name):
            if ending in PAGES or (ending in ALLOWED and _is_page(ending, content)):
                raise FormError(
                    "SVG and HTML files can hold programs, so they are not allowed. Save a picture "
                    "as PNG or JPEG."
                )
            if ending in ALLOWED:
                kept[name] = plain_csv(content) if ending == ".csv" else content
    return kept


def _is_page(ending: str, content: bytes) -> bool:
    if ending == ".xml":
        return any(each.tag in ("html", "svg", "script") for each in read_xml(content).iter())
    return bool(MARKUP.match(content))
