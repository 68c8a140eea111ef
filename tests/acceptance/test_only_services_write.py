"""Only a `services` module or package writes to the database."""

import ast

import pytest
from django.apps import apps

from tests.source import calls_in, modules

ALWAYS = {
    *("create", "get_or_create", "update_or_create", "bulk_create", "bulk_update"),
    *("create_user", "create_superuser", "save_base", "cursor", "raw"),
}
# A dict's `update`, and a file storage's `save` and `delete`, take an argument by position.
WITH_KEYWORDS_ALONE = {"save", "update", "delete"}
OF_A_RELATION = {"add", "remove", "set", "clear"}
RELATIONS = {
    field.get_accessor_name() if field.auto_created else field.name
    for model in apps.get_models()
    for field in model._meta.get_fields()
    if field.many_to_many or field.one_to_many
}
# Their SQL reads, sets an isolation level or takes a lock, and changes no row.
CURSORS_THAT_ONLY_READ = {
    *(f"surveyops/common/{name}.py" for name in ("database", "migrating", "write_lock")),
    *("surveyops/jobs/chores.py", "surveyops/overview/process_limits.py"),
}


def writes(call):
    if not isinstance(call.func, ast.Attribute):
        return ast.unparse(call.func) in (
            *("insert_row", "update_row", "insert_rows", "update_rows"),
            *("insert_values", "update_values"),
        )
    method, owner = call.func.attr, call.func.value
    return (
        method in ALWAYS
        or (method in WITH_KEYWORDS_ALONE and not call.args)
        or (method in OF_A_RELATION and getattr(owner, "attr", "") in RELATIONS)
        or ast.unparse(call.func) in ("audit.log", "audit.log_all")
    )


def test_no_other_module_writes():
    found = [
        f"{path}:{call.lineno}: {ast.unparse(call.func)}"
        for path in modules()
        if "services" not in path.with_suffix("").parts
        for call in calls_in(path)
        if writes(call)
        and not (path.as_posix() in CURSORS_THAT_ONLY_READ and call.func.attr == "cursor")
    ]
    assert found == []


@pytest.mark.parametrize(
    ("code", "is_a_write"),
    [
        ("case.save(update_fields=['version'])", True),
        ("study.jobs.filter(pk=1).update(**news)", True),
        ("study.locations.all().delete()", True),
        ("Draw.objects.bulk_create(draws)", True),
        ("rehearsal.jobs.add(job)", True),
        ("connection.cursor()", True),
        ("audit.log(action, study)", True),
        ("update_rows(Draw, changes)", True),
        ("self.fields.update(more)", False),
        ("storage.delete(path)", False),
        ("seen.add(name)", False),
    ],
)
def test_a_write_is_told_from_its_namesakes(code, is_a_write):
    assert writes(ast.parse(code, mode="eval").body) == is_a_write
