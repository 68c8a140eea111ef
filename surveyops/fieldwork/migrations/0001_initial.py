import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("selection", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="DwellingUnit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(db_index=True, max_length=40, verbose_name="code")),
                ("serial", models.PositiveIntegerField()),
                (
                    "line",
                    models.PositiveIntegerField(
                        help_text="Its place in walking order.", verbose_name="line"
                    ),
                ),
                ("number", models.CharField(blank=True, max_length=30, verbose_name="number")),
                ("street", models.CharField(blank=True, max_length=200, verbose_name="street")),
                ("building", models.CharField(blank=True, max_length=100, verbose_name="building")),
                (
                    "unit",
                    models.CharField(blank=True, max_length=50, verbose_name="apartment or unit"),
                ),
                (
                    "description",
                    models.CharField(blank=True, max_length=500, verbose_name="description"),
                ),
                (
                    "group_quarters",
                    models.BooleanField(default=False, verbose_name="group quarters"),
                ),
                (
                    "latitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="latitude",
                    ),
                ),
                (
                    "longitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                        verbose_name="longitude",
                    ),
                ),
                (
                    "probability",
                    models.FloatField(
                        help_text="Within its segment.", null=True, verbose_name="probability"
                    ),
                ),
                ("release_order", models.PositiveIntegerField(null=True)),
                ("selection_number", models.FloatField(editable=False, null=True)),
                ("released_at", models.DateTimeField(null=True, verbose_name="released")),
                (
                    "missed_factor",
                    models.FloatField(default=1, verbose_name="missed-dwelling factor"),
                ),
                ("retention", models.JSONField(default=dict)),
                (
                    "disposition",
                    models.CharField(blank=True, max_length=30, verbose_name="screener outcome"),
                ),
                ("screened_at", models.DateTimeField(null=True, verbose_name="screener ended")),
                ("converted", models.BooleanField(default=False, verbose_name="converted refusal")),
                (
                    "review",
                    models.CharField(
                        blank=True,
                        choices=[("approved", "Approved"), ("returned", "Sent back")],
                        max_length=10,
                        verbose_name="review",
                    ),
                ),
                (
                    "review_note",
                    models.CharField(blank=True, max_length=500, verbose_name="reviewer's note"),
                ),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "deselected_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deselected",
                        to="selection.draw",
                    ),
                ),
                (
                    "draw",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dwellings",
                        to="selection.draw",
                    ),
                ),
                (
                    "found_at",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="missed",
                        to="fieldwork.dwellingunit",
                        verbose_name="found at",
                    ),
                ),
                (
                    "recontact_draw",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="selection.draw",
                    ),
                ),
                (
                    "release_group",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dwellings",
                        to="selection.releasegroup",
                    ),
                ),
                (
                    "screened_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="screened",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "segment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dwellings",
                        to="selection.segment",
                    ),
                ),
            ],
            options={
                "verbose_name": "dwelling",
                "ordering": ("segment_id", "line", "serial"),
            },
        ),
        migrations.CreateModel(
            name="Household",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("confirmed_at", models.DateTimeField(null=True, verbose_name="roster confirmed")),
                (
                    "informant",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("member", "An adult who lives here"),
                            ("proxy", "A neighbour, as proxy"),
                        ],
                        max_length=10,
                        verbose_name="informant",
                    ),
                ),
                (
                    "other_dwellings",
                    models.BooleanField(null=True, verbose_name="unlisted dwellings here"),
                ),
                ("session", models.CharField(blank=True, max_length=100, verbose_name="session")),
                ("version", models.PositiveIntegerField(default=0)),
                (
                    "dwelling",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="household",
                        to="fieldwork.dwellingunit",
                    ),
                ),
            ],
            options={
                "ordering": ("dwelling__code",),
            },
        ),
        migrations.CreateModel(
            name="HouseholdMember",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("line", models.PositiveIntegerField(verbose_name="line")),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                ("address", models.CharField(blank=True, max_length=500, verbose_name="address")),
                (
                    "birth_date",
                    models.DateField(blank=True, null=True, verbose_name="date of birth"),
                ),
                ("values", models.JSONField(verbose_name="attributes")),
                (
                    "added_late",
                    models.BooleanField(default=False, verbose_name="added after selection"),
                ),
                (
                    "household",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="fieldwork.household",
                    ),
                ),
            ],
            options={
                "ordering": ("household_id", "line"),
            },
        ),
        migrations.CreateModel(
            name="Recontact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("probability", models.FloatField(verbose_name="probability")),
                (
                    "finding",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("confirmed", "Agrees with the screener"),
                            ("differs", "Differs from the screener"),
                            ("unreached", "Could not be reached"),
                        ],
                        max_length=10,
                        verbose_name="finding",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recontacts",
                        to="selection.draw",
                    ),
                ),
                (
                    "dwelling",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recontact",
                        to="fieldwork.dwellingunit",
                    ),
                ),
                (
                    "interviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recontacts",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "re-contact",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="SampledPerson",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(db_index=True, max_length=50, verbose_name="code")),
                ("domain", models.CharField(max_length=100, verbose_name="domain")),
                (
                    "probability",
                    models.FloatField(
                        help_text="Within the household.", verbose_name="probability"
                    ),
                ),
                ("random_group", models.PositiveSmallIntegerField(verbose_name="random group")),
                ("subsamples", models.JSONField(default=dict, verbose_name="subsamples")),
                ("retention", models.JSONField(default=dict)),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "deselected_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="thinned",
                        to="selection.draw",
                    ),
                ),
                (
                    "draw",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="persons",
                        to="selection.draw",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="persons",
                        to="selection.location",
                    ),
                ),
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sampled",
                        to="fieldwork.householdmember",
                    ),
                ),
            ],
            options={
                "ordering": ("code",),
            },
        ),
        migrations.CreateModel(
            name="Outcome",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stage", models.CharField(max_length=30, verbose_name="stage")),
                ("disposition", models.CharField(max_length=30, verbose_name="outcome")),
                ("values", models.JSONField(default=dict, verbose_name="attributes")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded")),
                ("converted", models.BooleanField(default=False, verbose_name="converted refusal")),
                (
                    "interviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outcomes",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outcomes",
                        to="fieldwork.sampledperson",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="ContactAttempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stage", models.CharField(max_length=30, verbose_name="stage")),
                ("at", models.DateTimeField(verbose_name="when")),
                (
                    "mode",
                    models.CharField(
                        choices=[
                            ("visit", "Visit"),
                            ("phone", "Telephone"),
                            ("written", "Letter or message"),
                        ],
                        default="visit",
                        max_length=10,
                        verbose_name="how",
                    ),
                ),
                ("result", models.CharField(max_length=30, verbose_name="result")),
                (
                    "appointment_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="appointment"),
                ),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                ("pending", models.BooleanField(default=True, verbose_name="pending")),
                (
                    "interviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to="selection.location",
                    ),
                ),
                (
                    "dwelling",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to="fieldwork.dwellingunit",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to="fieldwork.sampledperson",
                    ),
                ),
            ],
            options={
                "ordering": ("-at", "-id"),
            },
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="from")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="until")),
                (
                    "interviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "dwelling",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="fieldwork.dwellingunit",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="fieldwork.sampledperson",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.AddConstraint(
            model_name="dwellingunit",
            constraint=models.UniqueConstraint(
                fields=("segment", "serial"), name="dwelling_serial"
            ),
        ),
        migrations.AddConstraint(
            model_name="dwellingunit",
            constraint=models.CheckConstraint(
                condition=models.Q(("description", ""), ("street", ""), _negated=True),
                name="dwelling_can_be_found",
            ),
        ),
        migrations.AddConstraint(
            model_name="dwellingunit",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("draw__isnull", True),
                        ("probability__isnull", True),
                        ("release_group__isnull", True),
                        ("release_order__isnull", True),
                        ("selection_number__isnull", True),
                    ),
                    models.Q(
                        ("draw__isnull", False),
                        ("probability__isnull", False),
                        ("release_group__isnull", False),
                        ("release_order__isnull", False),
                        ("selection_number__isnull", False),
                        ("probability__gt", 0),
                        ("probability__lte", 1),
                    ),
                    _connector="OR",
                ),
                name="dwelling_is_wholly_sampled_or_not",
            ),
        ),
        migrations.AddConstraint(
            model_name="dwellingunit",
            constraint=models.CheckConstraint(
                condition=models.Q(("released_at", None), ("draw__isnull", False), _connector="OR"),
                name="only_sampled_dwellings_are_released",
            ),
        ),
        migrations.AddConstraint(
            model_name="dwellingunit",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("disposition", ""),
                    models.Q(("deselected_by", None), ("released_at__isnull", False)),
                    _connector="OR",
                ),
                name="only_released_dwellings_are_worked",
            ),
        ),
        migrations.AddConstraint(
            model_name="householdmember",
            constraint=models.UniqueConstraint(fields=("household", "line"), name="roster_line"),
        ),
        migrations.AddConstraint(
            model_name="sampledperson",
            constraint=models.CheckConstraint(
                condition=models.Q(("probability__gt", 0), ("probability__lte", 1)),
                name="person_probability",
            ),
        ),
        migrations.AddConstraint(
            model_name="outcome",
            constraint=models.UniqueConstraint(fields=("person", "stage"), name="one_outcome"),
        ),
        migrations.AddConstraint(
            model_name="contactattempt",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("dwelling__isnull", False), ("person", None), ("stage", "screener")),
                    models.Q(
                        models.Q(("stage", "screener"), _negated=True), ("person__isnull", False)
                    ),
                    _connector="OR",
                ),
                name="contact_has_its_subject",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.CheckConstraint(
                condition=models.Q(("dwelling", None), ("person", None), _connector="XOR"),
                name="assignment_has_one_case",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)),
                fields=("dwelling",),
                name="one_interviewer_at_a_time",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)),
                fields=("person",),
                name="one_interviewer_a_person",
            ),
        ),
    ]
