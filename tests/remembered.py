"""Studies that are built through the services once in each process, and then copied."""

import pickle

from django.apps import apps
from django.conf import settings
from django.db import connection, transaction

from surveyops.files.models import StoredFile

_states = {}


def remembered(build):
    """What `build` returns, with the rows and files that it leaves in an empty database."""
    if build not in _states:
        built = build()
        paths = StoredFile.objects.values_list("path", flat=True)
        files = {path: (settings.MEDIA_ROOT / path).read_bytes() for path in paths}
        _states[build] = pickle.dumps(built), list(_tables()), files
        return built
    pickled, tables, files = _states[build]
    with transaction.atomic(), connection.cursor() as cursor:
        for statement, rows in tables:
            cursor.executemany(statement, rows)
    # A test may have damaged one on purpose.
    for path, content in files.items():
        (settings.MEDIA_ROOT / path).write_bytes(content)
    return pickle.loads(pickled)


def _tables():
    quote = connection.ops.quote_name
    for model in apps.get_models(include_auto_created=True):
        if model._meta.app_config.name.startswith("surveyops.") and not model._meta.proxy:
            table = quote(model._meta.db_table)
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT * FROM {table}")
                places = ", ".join(["%s"] * len(cursor.description))
                if rows := cursor.fetchall():
                    yield f"INSERT INTO {table} VALUES ({places})", rows
