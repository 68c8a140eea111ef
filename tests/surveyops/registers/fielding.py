"""Steps in the fieldwork of a list of addresses."""

from django.utils import timezone

from surveyops.registers import queries
from surveyops.registers.services.addresses import set_rate


def change_rate(team, code, rate):
    state = queries.states_of(team.study).get(psu__code=code)
    set_rate(actor=team.administrator, state=state, rate=rate, version=state.version)


def refuse_the_rest(team):
    team.cases(disposition="").update(
        disposition="refused", screened_by=team.supervisor, screened_at=timezone.now()
    )
