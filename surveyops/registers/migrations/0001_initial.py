import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("fieldwork", "0001_initial"),
        ("files", "0001_initial"),
        ("frames", "0001_initial"),
        ("selection", "0001_initial"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Allotment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "draw",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allotment",
                        to="selection.draw",
                    ),
                ),
                (
                    "frame",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="frames.frame",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allotments",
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
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Cluster",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("batch", models.CharField(blank=True, max_length=100)),
                ("run", models.TextField()),
                ("position", models.PositiveIntegerField()),
                ("stratum", models.TextField(verbose_name="stratum")),
                ("area", models.TextField(verbose_name="county")),
                ("panel", models.PositiveSmallIntegerField(verbose_name="panel")),
                ("stands_for", models.FloatField()),
                (
                    "segment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cluster",
                        to="selection.segment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ListedPerson",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("identifier", models.TextField(verbose_name="id on the list")),
                ("order", models.PositiveIntegerField(verbose_name="selection order")),
                ("area", models.TextField(verbose_name="area")),
                ("available_probability", models.FloatField()),
                ("take_probability", models.FloatField()),
                (
                    "person",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="listed",
                        to="fieldwork.sampledperson",
                    ),
                ),
                (
                    "subset_draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="selection.draw",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("subset_draw", "identifier"), name="drawn_only_once"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("take_probability__gt", 0), ("take_probability__lte", 1)
                        ),
                        name="take",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="State",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("rate", models.FloatField(verbose_name="rate")),
                ("highest_rate", models.FloatField(verbose_name="highest rate")),
                ("listed_counties", models.JSONField(verbose_name="counties covered by listing")),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "psu",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="state",
                        to="selection.psu",
                    ),
                ),
            ],
            options={
                "ordering": ("psu__order",),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("rate__gt", 0), ("rate__lte", models.F("highest_rate"))
                        ),
                        name="rate_within_the_super_sample",
                    )
                ],
            },
        ),
    ]
