import pytest

from tests.releases import do_fieldwork
from tests.remembered import remembered
from tests.studies import Team


def _worked():
    team = remembered(Team)
    do_fieldwork(team)
    return team


@pytest.fixture
def worked(db):
    """A study whose households differ, with its fieldwork done."""
    return remembered(_worked)
