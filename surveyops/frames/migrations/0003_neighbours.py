import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("frames", "0002_name_the_uses"),
        # It refers to the model by its old name.
        ("rehearsal", "0001_initial"),
    ]

    operations = [
        migrations.RemoveConstraint(model_name="adjacency", name="adjacency_version"),
        migrations.RenameModel(old_name="Adjacency", new_name="Neighbours"),
        migrations.AlterField(
            model_name="neighbours",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="neighbours",
                to="studies.study",
            ),
        ),
        migrations.AddConstraint(
            model_name="neighbours",
            constraint=models.UniqueConstraint(
                fields=("study", "version"), name="neighbours_version"
            ),
        ),
    ]
