"""Saving a roster, and who was selected from it."""

from surveyops.fieldwork.models import SampledPerson
from surveyops.fieldwork.services import screening


def save(team, case, *entries, version, actor=None):
    return screening.save_roster(
        actor=actor or team.supervisor, dwelling=case, entries=entries, version=version
    )


def selected(case):
    persons = SampledPerson.objects.filter(member__household__dwelling=case)
    return list(persons.values_list("member__line", "domain", "probability"))
