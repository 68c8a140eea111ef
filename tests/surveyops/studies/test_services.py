import pytest
from django.db import IntegrityError, connection, transaction

from surveyops.common.errors import Forbidden, Refusal, StaleEdit
from surveyops.studies.models import AuditEntry, Role
from surveyops.studies.services.designs import change_design, create_study
from surveyops.studies.services.members import add_member
from tests.logins import NEW_PASSWORD
from tests.studies import PASSWORD, design


def create(actor, code):
    return create_study(actor=actor, code=code, name="Another", design=design())


def change(team, version=1, **changes):
    change_design(
        actor=team.administrator, study=team.study, design=design(**changes), version=version
    )
    team.study.refresh_from_db()


def test_an_administrator_starts_a_study_with_a_secret_seed(team):
    first, second = create(team.administrator, "one"), create(team.administrator, "two")
    assert first.memberships.get().role == Role.ADMINISTRATOR
    assert first.seed != second.seed
    assert first.seed not in str(first.log.get().after)
    with pytest.raises(Refusal, match="already has the code"):
        create(team.administrator, "one")
    with pytest.raises(Forbidden):
        create(team.supervisor, "three")


def test_a_change_of_design_is_logged_and_a_stale_one_refused(team):
    change(team, psus={"count": 6})
    entry = team.study.log.first()
    assert (entry.before["psus"], entry.after["psus"]) == ({"count": 4}, {"count": 6})
    with pytest.raises(StaleEdit, match="psus count = 6"):
        change(team, psus={"count": 5})


def test_the_first_draw_locks_the_design_but_not_the_recipe(drawn):
    with pytest.raises(Refusal, match="locked"):
        change(drawn, psus={"count": 6})
    recipe = design().weighting.to_dict()
    recipe["variance"]["rho"] = 0.5
    change(drawn, weighting=recipe)
    assert drawn.study.design.weighting.variance.rho == 0.5


def test_a_new_member_gets_a_password_and_an_existing_one_keeps_theirs(team):
    def add(username, role):
        return add_member(actor=team.administrator, study=team.study, username=username, role=role)

    password = add("newcomer", Role.ANALYST)
    assert add("Newcomer", Role.SUPERVISOR) is None
    member = team.study.memberships.get(user__username="newcomer")
    assert (member.role, member.user.check_password(password)) == (Role.SUPERVISOR, True)
    with pytest.raises(Refusal, match="valid username"):
        add("command line", Role.ANALYST)
    with pytest.raises(Refusal, match="another administrator"):
        add(team.administrator.username, Role.ANALYST)


@pytest.mark.parametrize(
    "statement", ["UPDATE studies_auditentry SET action = 'x'", "DELETE FROM studies_auditentry"]
)
def test_the_database_itself_keeps_the_log_append_only(team, statement):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        connection.cursor().execute(statement)
    assert AuditEntry.objects.filter(action="create study").exists()


def test_a_change_of_password_is_logged(team, client):
    client.force_login(team.analyst)
    client.post("/accounts/password/", {"old_password": PASSWORD, **NEW_PASSWORD})
    assert AuditEntry.objects.get(action="change password").actor == team.analyst
