import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("files", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Adjacency",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("options", models.JSONField(default=dict, verbose_name="reading options")),
                ("rows", models.PositiveIntegerField(verbose_name="rows")),
                ("total", models.FloatField(verbose_name="total")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "original",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="adjacencies",
                        to="studies.study",
                    ),
                ),
                (
                    "table",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "table of neighbours",
                "ordering": ("-version",),
                "constraints": [
                    models.UniqueConstraint(fields=("study", "version"), name="adjacency_version")
                ],
            },
        ),
        migrations.CreateModel(
            name="ControlTotals",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("options", models.JSONField(default=dict, verbose_name="reading options")),
                ("rows", models.PositiveIntegerField(verbose_name="rows")),
                ("total", models.FloatField(verbose_name="total")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "original",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="control_totals",
                        to="studies.study",
                    ),
                ),
                (
                    "table",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "control totals",
                "verbose_name_plural": "control totals",
                "ordering": ("name", "-version"),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("study", "name", "version"), name="controls_version"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Frame",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("options", models.JSONField(default=dict, verbose_name="reading options")),
                ("rows", models.PositiveIntegerField(verbose_name="rows")),
                ("total", models.FloatField(verbose_name="total")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "use",
                    models.CharField(
                        choices=[
                            ("areas", "PSUs, and the segments within them"),
                            ("psus", "PSUs only: their blocks come later"),
                            ("clusters", "PSUs that are themselves the segments"),
                            ("blocks", "Blocks, for the segments of some PSUs"),
                            ("permits", "Building permits of some PSUs"),
                            ("supplemental", "Supplemental blocks of some PSUs"),
                        ],
                        default="areas",
                        max_length=20,
                        verbose_name="use",
                    ),
                ),
                ("columns", models.JSONField(verbose_name="columns")),
                ("covers", models.JSONField(default=list, verbose_name="codes of the PSU frame")),
                ("report", models.JSONField(default=dict, verbose_name="blanks and empty areas")),
                ("psu_count", models.PositiveIntegerField(verbose_name="PSUs")),
                ("stratum_count", models.PositiveIntegerField(verbose_name="strata")),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "original",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="frames",
                        to="studies.study",
                    ),
                ),
                (
                    "table",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
            ],
            options={
                "ordering": ("-version",),
                "constraints": [
                    models.UniqueConstraint(fields=("study", "version"), name="frame_version")
                ],
            },
        ),
    ]
