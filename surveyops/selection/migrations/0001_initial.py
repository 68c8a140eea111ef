import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("files", "0001_initial"),
        ("frames", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Draw",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30, verbose_name="kind")),
                ("scope", models.CharField(max_length=100, verbose_name="scope")),
                ("method", models.CharField(max_length=100, verbose_name="method")),
                ("parameters", models.JSONField(verbose_name="parameters")),
                ("seed", models.CharField(max_length=60, verbose_name="seed")),
                ("candidates", models.JSONField()),
                ("checksum", models.CharField(max_length=64, verbose_name="checksum of the input")),
                ("result", models.JSONField()),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="drawn")),
                ("voided_at", models.DateTimeField(null=True, verbose_name="voided")),
                ("void_reason", models.TextField(blank=True, verbose_name="reason for voiding")),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="draws",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Location",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=20, verbose_name="code")),
                ("period", models.PositiveSmallIntegerField(default=1, verbose_name="period")),
                (
                    "part",
                    models.PositiveSmallIntegerField(default=1, verbose_name="part of its PSU"),
                ),
                (
                    "stands_for",
                    models.FloatField(verbose_name="measure of size that it stands for"),
                ),
                (
                    "workload",
                    models.FloatField(
                        help_text="1 in an average location.", verbose_name="workload"
                    ),
                ),
                ("own_target", models.PositiveIntegerField(null=True, verbose_name="own target")),
                ("earlier_targets", models.JSONField(null=True)),
                (
                    "late_permits",
                    models.PositiveIntegerField(
                        default=0, verbose_name="dwellings permitted after the draw"
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed out")),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="locations",
                        to="studies.study",
                    ),
                ),
                (
                    "supervisors",
                    models.ManyToManyField(
                        blank=True, related_name="locations", to="studies.membership"
                    ),
                ),
            ],
            options={
                "ordering": ("study_id", "code"),
            },
        ),
        migrations.CreateModel(
            name="FirstPhaseSegment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=30, verbose_name="code")),
                ("order", models.PositiveIntegerField(verbose_name="selection order")),
                ("areas", models.JSONField(verbose_name="areas of the frame")),
                (
                    "measure_of_size",
                    models.FloatField(
                        help_text="By the frame's size column. A composite size is in the record of the draw.",
                        verbose_name="measure of size",
                    ),
                ),
                (
                    "probability",
                    models.FloatField(help_text="Within its location.", verbose_name="probability"),
                ),
                (
                    "rates",
                    models.JSONField(
                        help_text="By domain, fixed at the draw.", verbose_name="overall rates"
                    ),
                ),
                (
                    "quick_count",
                    models.PositiveIntegerField(null=True, verbose_name="dwellings counted"),
                ),
                (
                    "draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="first_phase",
                        to="selection.draw",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="first_phase",
                        to="selection.location",
                    ),
                ),
            ],
            options={
                "ordering": ("location_id", "order"),
            },
        ),
        migrations.CreateModel(
            name="PSU",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=200, verbose_name="code in the frame")),
                ("order", models.PositiveIntegerField(verbose_name="selection order")),
                ("stratum", models.CharField(max_length=220, verbose_name="stratum")),
                ("major_stratum", models.CharField(max_length=220, verbose_name="major stratum")),
                ("areas", models.JSONField(verbose_name="codes combined in it")),
                (
                    "size_in_frame",
                    models.FloatField(verbose_name="total of the frame's size column"),
                ),
                ("measure_of_size", models.FloatField(verbose_name="measure of size")),
                ("probability", models.FloatField(verbose_name="probability")),
                (
                    "draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="psus",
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
                        related_name="psus",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "verbose_name": "PSU",
                "verbose_name_plural": "PSUs",
                "ordering": ("study_id", "order"),
            },
        ),
        migrations.AddField(
            model_name="location",
            name="psu",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="locations",
                to="selection.psu",
                verbose_name="PSU",
            ),
        ),
        migrations.CreateModel(
            name="PsuFrame",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("area", "Area"),
                            ("permit", "Building permit"),
                            ("supplemental", "Supplemental"),
                        ],
                        max_length=20,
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
                    "parts",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                    ),
                ),
                (
                    "psu",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="frames_used",
                        to="selection.psu",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ReleaseGroup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=10, verbose_name="name")),
                ("order", models.PositiveIntegerField(verbose_name="order")),
                (
                    "take_everyone",
                    models.BooleanField(verbose_name="takes everyone in a household"),
                ),
                ("released_at", models.DateTimeField(null=True, verbose_name="released")),
                (
                    "draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="release_groups",
                        to="selection.draw",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="release_groups",
                        to="selection.location",
                    ),
                ),
            ],
            options={
                "ordering": ("location_id", "order"),
            },
        ),
        migrations.CreateModel(
            name="Segment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(db_index=True, max_length=30, verbose_name="code")),
                ("order", models.PositiveIntegerField(verbose_name="selection order")),
                ("areas", models.JSONField(verbose_name="areas of the frame")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("area", "Area"),
                            ("permit", "Building permit"),
                            ("supplemental", "Supplemental"),
                        ],
                        default="area",
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "measure_of_size",
                    models.FloatField(
                        help_text="By the frame's size column. A composite size is in the record of the draw.",
                        verbose_name="measure of size",
                    ),
                ),
                (
                    "probability",
                    models.FloatField(help_text="Within its location.", verbose_name="probability"),
                ),
                (
                    "rates",
                    models.JSONField(
                        help_text="By domain, fixed at the draw.", verbose_name="overall rates"
                    ),
                ),
                (
                    "second_phase_probability",
                    models.FloatField(default=1, verbose_name="second-phase probability"),
                ),
                (
                    "new_construction_factor",
                    models.FloatField(default=1, verbose_name="new-construction factor"),
                ),
                ("half", models.PositiveSmallIntegerField(verbose_name="half")),
                ("listed_at", models.DateTimeField(null=True, verbose_name="listing completed")),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="segments",
                        to="selection.draw",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="segments",
                        to="selection.location",
                    ),
                ),
            ],
            options={
                "ordering": ("location_id", "order"),
            },
        ),
        migrations.AddConstraint(
            model_name="draw",
            constraint=models.UniqueConstraint(
                condition=models.Q(("voided_at", None)),
                fields=("study", "kind", "scope"),
                name="a_draw_happens_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="draw",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("voided_at", None),
                    models.Q(("void_reason", ""), _negated=True),
                    _connector="OR",
                ),
                name="voided_with_a_reason",
            ),
        ),
        migrations.AddConstraint(
            model_name="firstphasesegment",
            constraint=models.UniqueConstraint(
                fields=("location", "order"), name="first_phase_order"
            ),
        ),
        migrations.AddConstraint(
            model_name="firstphasesegment",
            constraint=models.CheckConstraint(
                condition=models.Q(("probability__gt", 0), ("probability__lte", 1)),
                name="first_phase_probability",
            ),
        ),
        migrations.AddConstraint(
            model_name="psu",
            constraint=models.UniqueConstraint(fields=("study", "code"), name="psu_drawn_once"),
        ),
        migrations.AddConstraint(
            model_name="psu",
            constraint=models.UniqueConstraint(fields=("study", "order"), name="psu_order"),
        ),
        migrations.AddConstraint(
            model_name="psu",
            constraint=models.CheckConstraint(
                condition=models.Q(("probability__gt", 0), ("probability__lte", 1)),
                name="psu_probability",
            ),
        ),
        migrations.AddConstraint(
            model_name="location",
            constraint=models.UniqueConstraint(fields=("study", "code"), name="location_code"),
        ),
        migrations.AddConstraint(
            model_name="psuframe",
            constraint=models.UniqueConstraint(fields=("psu", "kind"), name="one_frame_a_psu"),
        ),
        migrations.AddConstraint(
            model_name="releasegroup",
            constraint=models.UniqueConstraint(fields=("location", "name"), name="group_name"),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.UniqueConstraint(fields=("location", "order"), name="segment_order"),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.CheckConstraint(
                condition=models.Q(("probability__gt", 0), ("probability__lte", 1)),
                name="segment_probability",
            ),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("second_phase_probability__gt", 0), ("second_phase_probability__lte", 1)
                ),
                name="second_phase",
            ),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.CheckConstraint(
                condition=models.Q(("half__in", [1, 2])), name="segment_half"
            ),
        ),
    ]
