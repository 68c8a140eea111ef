"""What keeps an installation safe to put on a network."""

import re
import secrets
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from django.core.management import call_command

from surveyops import exposure
from surveyops.home import prepare
from tests import tools
from tests.logins import NEW_PASSWORD

SITE = "https://survey.example.org"
KEY = secrets.token_urlsafe(50)


def test_each_installation_makes_its_own_private_key(tmp_path):
    homes = [tmp_path / "a", tmp_path / "b"]
    assert len({prepare(home, secret="", arguments=[]) for home in homes * 2}) == 2
    assert (homes[0] / "secret-key").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("given", "options", "named"),
    [
        ("http://survey.example.org", {}, "SURVEYOPS_URL"),
        (f"{SITE}/surveys", {}, "no path"),
        (SITE, {"debug": True}, "SURVEYOPS_DEBUG"),
        (SITE, {"secret_key": "changeme"}, "SURVEYOPS_SECRET_KEY"),
    ],
)
def test_an_unsafe_public_site_does_not_start(given, options, named):
    with pytest.raises(SystemExit, match=named):
        exposure.public_address(given, **{"debug": False, "secret_key": KEY, **options})


def test_settings_are_read_or_refused_by_name():
    assert exposure.public_address(f"{SITE.upper()}:443/", debug=False, secret_key=KEY) == SITE
    mail = exposure.mail_server("smtp+tls://me%40example.org:pw@mail.example.org:587", address=SITE)
    assert (mail["EMAIL_HOST_USER"], mail["EMAIL_USE_TLS"]) == ("me@example.org", True)
    for read, named in [
        (lambda: exposure.mail_server("smtp://", address=SITE), "MAIL_URL must"),
        (
            lambda: exposure.mail_server("smtp://mail.example.org", address=""),
            "needs SURVEYOPS_URL",
        ),
    ]:
        with pytest.raises(SystemExit, match=named):
            read()


@pytest.mark.slow
def test_in_a_home_that_others_can_enter_they_can_read_nothing(tmp_path):
    (home := tmp_path / "home").mkdir(0o755)
    env = tools.environment(SURVEYOPS_HOME=home)
    for line in (
        "createsuperuser --noinput --username ana --email a@example.org",
        "study create s --name S --template two-stage",
        "log seal s",
    ):
        subprocess.run([*tools.SURVEYOPS, *line.split()], env=env, check=True, umask=0o022)
    modes = [path.stat().st_mode & 0o777 for path in home.rglob("*") if path.is_file()]
    # The key, the database, and the seal in the storage.
    assert modes == [0o600] * 3


def test_the_demo_is_not_served_in_public(settings, capsys):
    settings.SITE_URL = SITE
    with pytest.raises(SystemExit):
        call_command("serve", "--demo", "--port=0")
    assert "prints passwords" in capsys.readouterr().err


def test_pages_allow_no_inline_or_foreign_code(db, client):
    policy = client.get("/accounts/login/")["Content-Security-Policy"]
    assert set(policy.split("; ")) == {
        *("default-src 'self'", "img-src 'self' data:", "form-action 'self'"),
        *("base-uri 'none'", "object-src 'none'", "frame-ancestors 'none'"),
    }


@pytest.mark.slow
def test_one_setting_passes_djangos_deployment_checks(tmp_path):
    env = tools.environment(SURVEYOPS_HOME=tmp_path, SURVEYOPS_URL=SITE)
    check = [*tools.SURVEYOPS, "check", "--deploy", "--fail-level=WARNING"]
    done = subprocess.run(check, env=env, capture_output=True, text=True)
    assert "no issues (0 silenced)" in done.stdout, done.stderr


@pytest.mark.slow
def test_a_new_installation_is_claimed_through_the_proxy(tmp_path):
    env = tools.environment(
        SURVEYOPS_HOME=tmp_path, SURVEYOPS_URL=SITE, SURVEYOPS_TWO_FACTOR="required"
    )
    with tools.running("serve", "--port=0", env=env, stdout=subprocess.PIPE, text=True) as server:
        printed, cookies = "", {}
        while SITE not in printed:
            printed += (line := server.stdout.readline())
            assert line, printed
        port, link = re.search(rf"127.0.0.1:(\d+)/.*{SITE}(\S+)", printed, re.DOTALL).groups()

        def ask(path, data=None, scheme="https"):
            """As a proxy on this machine would pass it on."""
            headers = {
                "X-Forwarded-Proto": scheme,
                "Origin": SITE,
                "Content-Type": "application/x-www-form-urlencoded",
                "Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items()),
            }
            with closing(HTTPConnection("127.0.0.1", int(port))) as connection:
                connection.request(
                    "POST" if data else "GET", path, data and urlencode(data), headers
                )
                answer = connection.getresponse()
                answer.read()
            for cookie in answer.headers.get_all("Set-Cookie", []):
                assert "Secure" in cookie
                cookies.update([cookie.strip().split(";")[0].split("=", 1)])
            return answer

        assert ask(link, scheme="http").headers["Location"] == SITE + link
        assert "max-age=31536000" in ask(link).headers["Strict-Transport-Security"]
        typed = {"username": "ana", **NEW_PASSWORD, "csrfmiddlewaretoken": cookies["csrftoken"]}
        assert ask(link, typed).headers["Location"] == "/"
        assert ask("/admin/").headers["Location"] == "/accounts/two-factor/"
        assert ask(link).status == 404
