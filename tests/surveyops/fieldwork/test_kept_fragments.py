"""Parts of pages are drawn once and kept. None may outlive what it was drawn from."""

import json

from surveyops.studies.models import Role, Study
from tests.pages import fields_of
from tests.studies import ELDER


def test_a_changed_design_role_or_case_shows_at_once(fielded, client):
    case, url = fielded.cases().first(), fielded.study.url
    client.force_login(fielded.supervisor)
    before = client.get(url("roster", case.code)).text
    version = int(fields_of(client.get(url("case", case.code)))["version"])

    # Straight into the database, as another process's change is to this one.
    definition = fielded.study.definition.replace(json.dumps("Age"), json.dumps("Years lived"))
    Study.objects.filter(pk=fielded.study.pk).update(definition=definition)
    assert "Years lived" in client.get(url("roster", case.code)).text
    fielded.study.memberships.filter(user=fielded.supervisor).update(role=Role.ADMINISTRATOR)
    assert url("staff") in client.get(url("roster", case.code)).text
    assert "Years lived" not in before
    assert url("staff") not in before
    fielded.close(case, "refused")
    shown = fields_of(client.get(url("case", case.code)))
    assert (shown["outcome"], int(shown["version"])) == ("refused", version + 1)
    fielded.study.memberships.filter(user=fielded.supervisor).delete()
    assert client.get(url("case", case.code)).status_code == 404


def test_the_next_page_alone_hears_that_a_roster_is_saved(fielded, client):
    case, url = fielded.cases().first(), fielded.study.url
    client.force_login(fielded.supervisor)
    form = fields_of(client.get(url("roster", case.code)))
    typed = {f"roster-0-{name}": value for name, value in ELDER.items()}
    saved = client.post(url("roster", case.code), form | typed, follow=True)
    assert f'data-draft-saved="{fielded.supervisor.pk}:{case.pk}"' in saved.text
    assert "data-draft-saved" not in client.get(url("case", case.code)).text
