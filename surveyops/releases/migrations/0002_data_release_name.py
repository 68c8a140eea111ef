from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("releases", "0001_initial"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="release",
            options={
                "ordering": ("-number", "-id"),
                "verbose_name": "data release",
                "verbose_name_plural": "data releases",
            },
        ),
    ]
