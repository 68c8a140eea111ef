import pytest
from django.test import Client

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.staff.models import Invitation
from surveyops.staff.services import invitations
from surveyops.studies.models import AuditEntry, Role
from tests.logins import NEW, NEW_PASSWORD, is_in, link_in, log_in, logged_in
from tests.studies import PASSWORD, Team, make_user


def invite(team, role="analyst", name="A newcomer", **more):
    typed = {"name": name, "role": role, **more}
    return logged_in(team.administrator).post(team.study.url("staff"), typed, follow=True)


def sign_up(link, username="newcomer", **more):
    client = Client()
    return client, client.post(link, {"username": username, **NEW_PASSWORD, **more})


def test_the_first_account_is_made_once_and_only_by_the_latest_link(db):
    stale, secret = invitations.offer_first_account(), invitations.offer_first_account()
    for wrong in (stale, "svyops_guess"):
        assert sign_up(f"/accounts/invitation/{wrong}/")[1].status_code == 404
    client, _ = sign_up(f"/accounts/invitation/{secret}/")
    assert client.get("/admin/accounts/user/").status_code == 200
    assert sign_up(f"/accounts/invitation/{secret}/", "second")[1].status_code == 404
    assert invitations.offer_first_account() is None


def test_the_first_accounts_link_ends_when_one_is_made_another_way(db):
    secret = invitations.offer_first_account()
    make_user("root", is_superuser=True)
    assert Client().get(f"/accounts/invitation/{secret}/").status_code == 404


def test_an_installation_with_real_staff_offers_no_first_account(team):
    assert invitations.offer_first_account() is None


def test_a_link_gives_its_role_and_locations_once(drawn):
    second = drawn.study.locations.get(code="L02")
    link = link_in(invite(drawn, "supervisor", locations=[second.pk]).text)
    assert link.split("/")[-2] not in str([*Invitation.objects.values(), *drawn.study.log.values()])
    client, _ = sign_up(link, is_superuser="on")
    assert client.get(second.get_absolute_url()).status_code == 200
    assert client.get(drawn.location.get_absolute_url()).status_code == 404
    assert is_in(log_in("newcomer", NEW)[0])
    assert sign_up(link, "another")[1].status_code == 404
    logged = AuditEntry.objects.values_list("action", "actor__username")[:4]
    assert list(logged)[::-1] == [
        ("invite", "small-administrator"),
        ("save account", "newcomer"),
        ("accept invitation", "newcomer"),
        ("set supervisors", "small-administrator"),
    ]


def test_bad_input_is_named_and_does_not_use_the_link(drawn):
    assert "Only a supervisor has" in invite(drawn, locations=[drawn.location.pk]).text
    link = link_in(invite(drawn).text)
    assert "already invited" in invite(drawn).text
    for username, changes, fault in [
        ("SMALL-analyst", {}, "is taken"),
        ("command line", {}, "valid username"),
        ("newcomer", {"new_password2": "other"}, "passwords differ"),
        ("newcomer", dict.fromkeys(NEW_PASSWORD, "password"), "too common"),
    ]:
        assert fault in sign_up(link, username, **changes)[1].text
    assert "already have a role" in logged_in(drawn.supervisor).post(link).text
    assert is_in(sign_up(link)[0])


def test_a_link_expires_or_is_withdrawn(team, clock):
    old = link_in(invite(team).text)
    clock.wait(days=6, hours=23)
    assert Client().get(old).status_code == 200
    clock.wait(hours=2)
    assert Client().get(old).status_code == 404
    new = link_in(invite(team).text)
    page = team.study.url("withdraw_invitation", Invitation.objects.last().pk)
    logged_in(team.administrator).post(page)
    assert Client().get(new).status_code == 404
    with pytest.raises(Refusal, match="withdrawn"):
        invitations.sign_up(secret=new.split("/")[-2], username="late", password=NEW)


def test_inviting_someone_gives_no_hold_on_their_account(team):
    outsider = Team("other", frame=None).administrator
    link = link_in(invite(team, name=outsider.username).text)
    assert "is taken" in sign_up(link, outsider.username)[1].text
    assert not team.study.memberships.filter(user=outsider).exists()

    logged_in(outsider).post(link, {**NEW_PASSWORD, "email": "a@example.org"})
    assert team.member(outsider).role == Role.ANALYST
    outsider = User.objects.get(pk=outsider.pk)
    assert (outsider.check_password(PASSWORD), outsider.email) == (True, "")
    page = team.study.url("member", team.member(outsider).pk)
    assert logged_in(team.administrator).post(page, {"reset": ""}).status_code == 403


def test_with_a_mail_server_the_link_is_sent_and_not_shown(team, mail, caplog):
    answer = invite(team, email="new@example.org")
    [message] = mail.received()
    link = link_in(message.get_content())
    assert (message["To"], link in answer.text) == ("new@example.org", False)
    assert f"https://survey.example.org{link}" in message.get_content()
    sign_up(link)
    # The administrator chose that address, so it must not become a way to reset the password.
    assert User.objects.get(username="newcomer").email == ""

    refused = invite(team, name="Another", email="unknown@example.org")
    assert "did not take" in refused.text
    assert Client().get(link_in(refused.text)).status_code == 200
    assert "SMTPDataError" in caplog.text
    assert "unknown@" not in caplog.text
