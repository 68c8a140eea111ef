import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Study",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.SlugField(max_length=40, unique=True, verbose_name="code")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("synthetic", models.BooleanField(default=False, verbose_name="synthetic")),
                ("seed", models.CharField(max_length=60, verbose_name="seed")),
                ("definition", models.TextField()),
                ("version", models.PositiveIntegerField(default=1)),
                ("design_locked", models.BooleanField(default=False, verbose_name="design locked")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
            ],
            options={
                "verbose_name": "study",
                "verbose_name_plural": "studies",
                "ordering": ("name", "code"),
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("administrator", "Administrator"),
                            ("supervisor", "Supervisor"),
                            ("interviewer", "Interviewer"),
                            ("analyst", "Analyst"),
                        ],
                        max_length=20,
                        verbose_name="role",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "verbose_name": "staff member",
                "verbose_name_plural": "staff",
                "ordering": ("user__username",),
                "constraints": [
                    models.UniqueConstraint(fields=("study", "user"), name="one_role_in_a_study"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("role__in", ["administrator", "supervisor", "interviewer", "analyst"])
                        ),
                        name="known_role",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(auto_now_add=True, verbose_name="when")),
                ("action", models.CharField(max_length=50, verbose_name="action")),
                ("subject_type", models.CharField(max_length=50)),
                ("subject_id", models.BigIntegerField()),
                ("subject", models.CharField(max_length=200, verbose_name="subject")),
                ("before", models.JSONField(null=True, verbose_name="before")),
                ("after", models.JSONField(null=True, verbose_name="after")),
                ("affects_weights", models.BooleanField(verbose_name="affects weights")),
                ("period", models.PositiveSmallIntegerField(null=True, verbose_name="period")),
                ("submission", models.CharField(blank=True, max_length=64)),
                (
                    "actor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="who",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="log",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "verbose_name": "log entry",
                "verbose_name_plural": "audit log",
                "ordering": ("-id",),
                "indexes": [
                    models.Index(
                        fields=["study", "affects_weights", "period"],
                        name="studies_aud_study_i_981e17_idx",
                    ),
                    models.Index(
                        fields=["subject_type", "subject_id"], name="studies_aud_subject_03b6c0_idx"
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("submission", ""), _negated=True),
                        fields=("submission",),
                        name="submitted_once",
                    )
                ],
            },
        ),
    ]
