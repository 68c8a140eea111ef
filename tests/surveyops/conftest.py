"""Fixtures that the tests of several apps share."""

import pytest

from tests.designer import Designer
from tests.logins import Clock
from tests.studies import Team


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def designer(db, client):
    return Designer(Team(frame=None), client)
