from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("frames", "0003_neighbours"),
        ("rehearsal", "0001_initial"),
    ]

    operations = [
        migrations.RenameField(model_name="rehearsal", old_name="adjacency", new_name="neighbours"),
    ]
