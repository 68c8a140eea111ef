"""Builds the manual into the package, which serves it: python docs/site/build.py"""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

DOCS = Path(__file__).resolve().parents[1]
BUILT = DOCS.parent / "surveyops" / "manual" / "built"
NOTE = "sources.txt"


def _digest(docs: Path) -> str:
    files = [each for each in sorted(docs.rglob("*")) if each.is_file() and each.suffix != ".pyc"]
    digest = hashlib.sha256((DOCS.parent / "requirements-docs.txt").read_bytes())
    for each in files:
        digest.update(each.relative_to(docs).as_posix().encode() + b"\0" + each.read_bytes())
    return digest.hexdigest()


def _is_made_from(built: Path, sources: str) -> bool:
    return (built / NOTE).is_file() and (built / NOTE).read_text() == sources


def build(docs: Path = DOCS, built: Path = BUILT) -> str:
    """Build the site unless it is up to date, and return its faults, such as broken links.

    A site with faults is still put in place, since it is of more use than none.
    """
    sources = _digest(docs)
    if _is_made_from(built, sources):
        return ""
    # Built aside, so that a running server never has half a site.
    with TemporaryDirectory(prefix=f"{built.name}-", dir=built.parent) as scratch:
        site = Path(scratch, "site")
        options = "--quiet", "--no-color", "--fail-on-warning", f"--doctree-dir={scratch}/trees"
        command = [sys.executable, "-m", "sphinx", *options, "-c", str(DOCS / "site")]
        done = subprocess.run([*command, docs, site], capture_output=True, errors="replace")
        if done.returncode == 0:
            (site / NOTE).write_text(sources)
        # Another test process may have built it meanwhile, and be reading it.
        if (site / "searchindex.js").is_file() and not _is_made_from(built, sources):
            shutil.rmtree(built, ignore_errors=True)
            site.rename(built)
    return f"The manual has faults.\n{done.stderr}" if done.returncode else ""


if __name__ == "__main__":
    sys.exit(build() or None)
