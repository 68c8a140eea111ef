"""What analysts and administrators are told when something is out of an analyst's reach."""

import re

import pytest
from django.core.management import call_command

from surveyops.erasure.preview import preview
from surveyops.erasure.tasks import start_erasure
from surveyops.jobs.services.running import execute
from surveyops.releases.plans import Plan
from surveyops.releases.services import measurements, publishing
from tests.pages import fields_of
from tests.releases import do_fieldwork, release_of, weigh
from tests.studies import Team

LEFT_BEHIND = "has the data release that this one supersedes, but does not have this one"


def second_draft(team):
    release_of(run := weigh(team))
    plan = Plan.from_dict({"runs": [run.number], "title": "Second"})
    return publishing.prepare(actor=team.administrator, study=team.study, plan=plan, progress=print)


def test_superseding_warns_of_an_analyst_who_lacks_the_new_one(worked, client):
    draft, study = second_draft(worked), worked.study
    old, new = study.url("release_page", 1), study.url("release_page", 2)
    client.force_login(worked.administrator)

    published = client.post(draft.get_absolute_url(), {"supersedes": 1}, follow=True)

    assert f"{worked.analyst} {LEFT_BEHIND}" in published.text
    client.force_login(worked.analyst)
    for page in (old, study.url("releases"), study.url("estimates", 1)):
        shown = client.get(page).text
        assert "You do not have it. Ask an administrator" in shown
        assert f'href="{new}"' not in shown
    assert "You do not have data release 2" in client.get(new).text
    assert client.get(study.url("release_page", 3)).status_code == 404

    draft.refresh_from_db()
    granted = {"all_analysts": False, "analysts": [worked.analyst.username]}
    publishing.grant(actor=worked.administrator, release=draft, version=draft.version, **granted)
    assert f'href="{new}"' in client.get(old).text
    client.force_login(worked.administrator)
    assert LEFT_BEHIND not in client.get(new).text


def test_the_command_warns_too(worked, capsys):
    draft = second_draft(worked)

    call_command("releases", "publish", worked.study.code, str(draft.pk), "--supersedes", "1")

    assert LEFT_BEHIND in capsys.readouterr().err


@pytest.mark.slow
def test_erasing_tells_of_analysts_files_before_and_after(committed, own_files, client):
    do_fieldwork(team := Team())
    release, study = release_of(weigh(team)), team.study
    own = f"person,bmi\n{team.location.persons.first()},25\n".encode()
    measurements.attach(
        actor=team.analyst, release=release, name="own.csv", content=own, id_column="person"
    )
    page, asked = study.url("estimates", 1), {"statistic": "mean", "variable": "bmi"}
    client.force_login(team.analyst)
    assert "Your own file was deleted" not in client.get(page).text
    assert f"Tell their owners first: {team.analyst}." in preview(study).warnings[-1]

    execute(start_erasure(actor=team.administrator, study=study, confirmation=study.code).pk)

    shown = client.get(page, asked).text
    assert "Your own file was deleted when the study" in shown
    assert "&#x27;bmi&#x27; is not in the data release. If it was in your own file" in shown
    # Two lists for By, one for a ratio, one for a difference, and the variable's suggestions.
    assert shown.count('<option value="insured">Health insurance (insured)</option>') == 5
    client.force_login(team.administrator)
    assert "Your own file was deleted" not in client.get(page).text


def test_a_draft_says_who_has_the_older_one_and_whether_it_can_be_published(worked, client):
    draft = second_draft(worked)
    client.force_login(worked.administrator)
    page = client.get(draft.get_absolute_url()).text
    assert re.search(r"has data release 1\.|Data release 1 is given to", page)
    assert "Publish to analysts" in page

    recipe = worked.study.url("recipe")
    client.post(recipe, fields_of(client.get(recipe)) | {"method": "taylor"})

    page = client.get(draft.get_absolute_url()).text
    assert "this draft cannot be published" in page
    assert "Publish to analysts" not in page
