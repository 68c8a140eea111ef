import json

from django.conf import settings
from django.db import migrations, models

NAMED_BY = {
    "outcomes": "interviewer__username",
    "attempts": "interviewer__username",
    "answers": "by__username",
}


def name_the_workers(apps, schema_editor):
    """Where the work has been erased, only the interviewer is known."""
    users = apps.get_model(settings.AUTH_USER_MODEL).objects
    for voiding in apps.get_model("fieldwork", "Voiding").objects.iterator(chunk_size=100):
        work = json.loads(voiding.work)
        tables = work if isinstance(work, dict) else {}
        names = {row[key] for table, key in NAMED_BY.items() for row in tables.get(table, ())}
        voiding.workers.add(voiding.interviewer_id, *users.filter(username__in=names))


class Migration(migrations.Migration):
    dependencies = [
        ("fieldwork", "0013_synthetic_paradata"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="voiding",
            name="workers",
            field=models.ManyToManyField(related_name="+", to=settings.AUTH_USER_MODEL),
        ),
        migrations.RunPython(name_the_workers, migrations.RunPython.noop),
    ]
