from django.urls import reverse

from surveyops.accounts.models import User
from surveyops.accounts.services import command_line_user, demo_account
from surveyops.designer.services.designs import create_study
from surveyops.rehearsal.logins import USERNAMES, make_logins
from surveyops.rehearsal.one_click import SERVING
from surveyops.staff.services.members import add_member
from tests.admin import list_of, page_of
from tests.logins import NEW, NEW_PASSWORD, app_code, link_in, log_in, logged_in, turn_on_two_factor
from tests.studies import PASSWORD, design, make_user
from tests.surveyops.repeats.sweep import covers


@covers("login login_code logout password_change email_change two_factor tokens theme language")
def ones_own_account(user):
    make_user("ana")
    login = {"username": "ana", "password": PASSWORD}
    user.twice("/accounts/login/", login)
    user.twice("/accounts/email/", {"email": "ana@example.org", "password": PASSWORD})
    user.twice("/accounts/tokens/", {"name": "Tablets", "password": PASSWORD})
    user.twice("/accounts/tokens/", {"revoke": User.objects.get(username="ana").tokens.get().pk})
    user.twice("/accounts/password/", {"old_password": PASSWORD, **NEW_PASSWORD})
    user.twice(reverse("theme"), {"theme": "dark"}, on="/", saves=False)
    user.twice(reverse("language"), {"language": "en"}, on="/")
    setup = user.browser.get("/accounts/two-factor/")
    typed = {"code": app_code(setup.context["key"]), "password": NEW}
    codes = user.twice(setup, typed).context["codes"]
    codes = user.twice("/accounts/two-factor/", typed | {"code": codes[0]}).context["codes"]
    user.twice("/accounts/logout/", on="/", saves=False)
    asking = user.twice("/accounts/login/", login | {"password": NEW})
    assert user.twice(asking, {"code": codes[0]}).context["user"].username == "ana"
    user.twice("/accounts/two-factor/", typed | {"code": codes[1], "off": ""})


@covers("staff member remove_member withdraw_invitation invitation reset forgotten")
def staff_and_their_links(user):
    team = user.administer("team")
    member, outsider = team.member(team.analyst).pk, make_user("ben", email="ben@example.org")
    new, joining, _unused = (
        link_in(user.twice("staff", {"name": name, "role": "office"}).text) for name in "abc"
    )
    user.twice(("withdraw_invitation", team.study.invitations.last().pk), on="staff")
    user.twice(("member", member), {"role": "supervisor"})
    reset = link_in(user.twice(("member", member), {"reset": ""}).text)
    other = team.member(team.office).pk
    user.twice(("remove_member", other), on=("member", other))
    user.log_in(outsider)
    user.twice(joining)
    user.log_in(None)
    user.twice(reset, NEW_PASSWORD)
    user.fixture("settings").SENDS_MAIL = True
    user.twice("/accounts/reset/", {"email": outsider.email})
    user.twice(new, {"username": "ana", **NEW_PASSWORD})


@covers("""
    admin:accounts_user_add admin:accounts_user_change admin:auth_user_password_change
    admin:accounts_user.make_reset_links admin:accounts_user.unlock
    admin:accounts_user.remove_second_factor admin:studies_membership.remove
""")
def accounts_in_the_admin(user):
    team, listed = user.administer("team"), list_of(User)
    turn_on_two_factor(logged_in(team.analyst))
    log_in(team.analyst.username, "a wrong password")
    user.log_in(make_user("root", is_superuser=True))
    passwords = {"password1": NEW, "password2": NEW}
    user.twice(f"{listed}add/", {"username": "ana", **passwords})
    user.twice(page_of(team.office), {"first_name": "Front desk"})
    user.twice(f"{listed}{team.office.pk}/password/", passwords)
    chosen = {"_selected_action": team.analyst.pk}
    user.twice(listed, chosen | {"action": "make_reset_links"})
    user.twice(listed, chosen | {"action": "unlock"})
    user.twice(user.once(listed, chosen | {"action": "remove_second_factor"}), {"confirmed": "1"})
    member = team.member(team.office)
    user.twice(list_of(member), {"action": "remove", "_selected_action": member.pk})


@covers("demo_login")
def a_demos_one_click(user):
    user.fixture("settings").HOME, actor = user.fixture("tmp_path"), command_line_user()
    study = create_study(actor=actor, code="demo", name="Demo", design=design(), synthetic=True)
    for role, name in USERNAMES.items():
        demo_account(name)
        add_member(actor=actor, study=study, username=name, role=role)
    make_logins()
    user.browser.defaults |= {SERVING: True, "HTTP_HOST": "localhost"}
    page = user.twice("/accounts/demo/", {"role": "office"}, on="/accounts/login/")
    assert page.context["user"].username == USERNAMES["office"]
