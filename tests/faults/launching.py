"""Starting `surveyops` in a process that is forked with its libraries already imported.

The tests start it a dozen times, and imports are most of what that costs.
"""

import multiprocessing
import os
import sys
import tempfile

LIBRARIES = [
    *("sampling", "weighting", "weighting.output.folder", "boto3", "psycopg", "redis"),
    *("celery.app.base", "celery.worker", "django.contrib.admin", "django.test"),
    *("matplotlib.figure", "matplotlib.backends.backend_svg", "pyarrow.parquet", "pytest"),
]
context = multiprocessing.get_context("forkserver")
context.set_forkserver_preload(LIBRARIES)


def launch(arguments, env, log):
    process = context.Process(target=_run, args=(arguments, env, log))
    process.start()
    return process


def _run(arguments, env, log):
    os.environ.clear()
    os.environ.update(env)
    tempfile.tempdir, sys.argv = None, ["surveyops", *arguments]
    with log.open("a") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    from surveyops.__main__ import main

    main()
