"""Checking the settings that put an installation on a network."""

import re
from typing import Any
from urllib.parse import urlsplit

import environ

# Django's other backends would print or store the links.
MAIL_SCHEMES = ("smtp", "smtp+tls", "smtp+ssl")
# What `check --deploy` asks of a key.
SHORTEST_KEY, FEWEST_CHARACTERS = 50, 5


def public_address(given: str, *, debug: bool, secret_key: str) -> str:
    """The site's origin as a browser spells it, or nothing if it is on loopback alone."""
    if not given:
        return ""
    address = given.lower().removesuffix("/").removesuffix(":443")
    if not re.fullmatch(r"https://[a-z0-9.-]+(:[0-9]{1,5})?", address):
        raise SystemExit("SURVEYOPS_URL must be like https://survey.example.org, with no path.")
    if debug:
        raise SystemExit("SURVEYOPS_DEBUG shows data to anyone. Unset it, or SURVEYOPS_URL.")
    if len(secret_key) < SHORTEST_KEY or len(set(secret_key)) < FEWEST_CHARACTERS:
        raise SystemExit(f"SURVEYOPS_SECRET_KEY needs {SHORTEST_KEY} random characters or more.")
    return address


def mail_server(given: str, *, address: str) -> dict[str, Any]:
    """Django's e-mail settings."""
    if not given:
        return {}
    if not urlsplit(given).hostname:
        raise SystemExit("SURVEYOPS_MAIL_URL must be like smtp+tls://user:password@host:587.")
    if not address:
        raise SystemExit("SURVEYOPS_MAIL_URL needs SURVEYOPS_URL, for the links that it sends.")
    config = environ.Env.email_url_config(given)
    return {name: value for name, value in config.items() if value}
