"""An earlier commit's files, to measure beside the checkout's."""

import pickle
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASED = "cbe77ba"
PACKAGES = ("surveyops", "sampling", "weighting", "tabular", "xforms")


def compile_code(tree):
    """So that no measured process pays for it."""
    present = [name for name in PACKAGES if (tree / name).exists()]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *present], cwd=tree, check=True)


def unpack(commit, folder):
    """The commit's tree, in a folder of its name. One that is there already is used."""
    tree = Path(folder) / commit
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        tree.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
        compile_code(tree)
    return tree


@contextmanager
def checkout(commit=RELEASED):
    """Yields the commit's tree, in a temporary folder."""
    compile_code(ROOT)
    with tempfile.TemporaryDirectory() as folder:
        yield unpack(commit, folder)


def called_in(tree, script, function, *arguments):
    """The result of a benchmark's function, in a process of its own with that tree's libraries."""
    code = (
        "import pickle, sys, sampling, tabular, weighting\n"
        f"sys.path.append({str(ROOT / 'benchmarks')!r})\n"
        f"import {script}\n"
        f"pickle.dump({script}.{function}(*{arguments!r}), sys.stdout.buffer)"
    )
    return pickle.loads(subprocess.check_output([sys.executable, "-c", code], cwd=tree))
