from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0006_archived_and_deleted"),
    ]

    operations = [
        # Earlier entries get no value, so that the log is not rewritten.
        migrations.SeparateDatabaseAndState(
            database_operations=[
                migrations.AddField(
                    model_name="auditentry",
                    name="location",
                    field=models.BigIntegerField(null=True),
                ),
            ],
            state_operations=[
                migrations.AddField(
                    model_name="auditentry",
                    name="location",
                    field=models.BigIntegerField(default=0, editable=False, null=True),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(
                condition=models.Q(("location__isnull", False)),
                fields=["study", "location", "id"],
                name="log_by_location",
            ),
        ),
    ]
