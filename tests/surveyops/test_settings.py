"""The variables of the environment are read, or refused by name."""

import subprocess
import sys

import pytest

from surveyops.home import prepare
from tests import tools


def read_setting(name, **variables):
    command = [sys.executable, "-c", f"from surveyops import settings; print(settings.{name})"]
    env = tools.environment(**variables)
    done = subprocess.run(command, env=env, cwd=tools.ROOT, capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("SURVEYOPS_TWO_FACTOR", "requierd", "must be optional or required, not 'requierd'"),
        ("SURVEYOPS_IDLE_MINUTES", "0", "must be a number, at least 1, not '0'"),
        ("SURVEYOPS_TIME_ZONE", "Monrovia", "must be a time zone"),
        # An address is not quoted, since it may hold a password.
        ("REDIS_URL", "soon", "must start with redis:// or rediss:// or redis+socket://\n"),
        # Which would be a database in memory.
        ("DATABASE_URL", "sqlite://", "must start with postgres://"),
        ("DATABASE_URL", "postgres://localhost:port/name", "has a host or port that cannot"),
        ("SURVEYOPS_MAIL_URL", "consolemail://", "must start with smtp://"),
    ],
)
def test_a_wrong_variable_stops_the_program_with_its_name(name, value, said):
    assert read_setting("DEBUG", **{name: value}).startswith(f"{name} {said}")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "postgres://ana:Zqxj/1@localhost/name"),
        ("REDIS_URL", "redis://:Zqxj#1@localhost/0"),
        ("SURVEYOPS_MAIL_URL", "smtp://ana:Zqxj?1@localhost"),
    ],
)
def test_a_password_that_breaks_its_address_is_not_quoted(name, value):
    said = read_setting("DEBUG", **{name: value})
    assert said == f"In {name}, write a password's / ? # [ ] as %2F %3F %23 %5B %5D.\n"


def test_options_in_the_databases_address_add_to_ours_and_empty_ones_drop_them():
    """Nothing is connected to."""

    def options(query):
        address = f"postgres://ana:a%2Fb@localhost:1,[::1]:2/name?{query}"
        return read_setting("DATABASES['default']['OPTIONS']['options']", DATABASE_URL=address)

    usual = options("sslmode=require").strip()
    assert r"isolation=read\ committed" in usual
    assert options("options=-c%20search_path=a") == f"{usual} -c search_path=a\n"
    assert options("sslmode=require&options=") == "\n"


def test_a_key_that_starts_with_a_dollar_sign_is_used():
    keys = {"SURVEYOPS_SECRET_KEY": "$new", "SURVEYOPS_OLD_SECRET_KEYS": "$old, older"}
    said = read_setting("SECRET_KEY, *settings.SECRET_KEY_FALLBACKS", **keys)
    assert said == "$new $old older\n"


def test_a_home_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match=r"Not a directory.*SURVEYOPS_HOME"):
        prepare(tmp_path / "file" / "home", secret="", arguments=[])


def test_the_broker_is_the_one_in_redis_url_and_its_certificate_is_checked():
    """Nothing is connected to."""
    env = tools.environment(REDIS_URL="rediss://127.0.0.1/0", CELERY_BROKER_URL="memory://")
    asked = "(c := app.connection_for_read()).transport_cls, c.ssl['ssl_cert_reqs'].name"
    command = [sys.executable, "-c", f"from surveyops.celery import app; print({asked})"]
    done = subprocess.run(command, env=env, cwd=tools.ROOT, capture_output=True, text=True)
    assert done.stdout == "rediss CERT_REQUIRED\n", done.stderr


def test_a_bucket_needs_a_secret_key_that_every_host_is_given():
    said = read_setting("DEBUG", SURVEYOPS_S3_BUCKET="files", SURVEYOPS_SECRET_KEY="")
    assert said.startswith("With SURVEYOPS_S3_BUCKET, set SURVEYOPS_SECRET_KEY")
