"""Inventing a practice study's remaining fieldwork. Each location is done whole, or not at all."""

from collections.abc import Iterator
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import reached
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.models import DwellingUnit, Outcome
from surveyops.fieldwork.queries import held_cases
from surveyops.fieldwork.services import households
from surveyops.fieldwork.services.locks import lock_location
from surveyops.practice.crew import PracticeCrew
from surveyops.practice.guards import require_practice
from surveyops.practice.worlds import SEED, world_of
from surveyops.questionnaires.models import FormVersion, Interview
from surveyops.questionnaires.queries import published_forms, subjects_for
from surveyops.questionnaires.services.answers import Filled, record_answers
from surveyops.rehearsal.questionnaire import FILE_NAME, invented_answers
from surveyops.selection.models import Location
from surveyops.studies.models import Study
from surveyops.weights.readiness import describe_unfinished, released_dwellings
from tabular.errors import some


def prepare_location(*, actor: User, study: Study) -> str:
    """Give the first open location its cases, for the user to work."""
    crew, locations = _begin(actor, study)
    with transaction.atomic():
        lock_location(location := locations[0], actor=actor)
        if not location.release_groups.exists():
            on_devices.refuse_if_any(on_devices.holdings_in([location]))
        crew.prepare(location)
    cases = released_dwellings(study).filter(segment__location=location).count()
    cases = cases or location.persons.count()
    message = ngettext(
        "Location %(code)s has %(cases)s case.", "Location %(code)s has %(cases)s cases.", cases
    )
    return message % {"code": location, "cases": cases}


def fill_in(*, actor: User, study: Study) -> str:
    crew, locations = _begin(actor, study)
    before, version = _tally(study), _synthetic_form(study)
    for done, location in enumerate(locations):
        reached(done / len(locations), _("Location %(code)s") % {"code": location})
        with transaction.atomic():
            lock_location(location, actor=actor)
            crew.prepare(location)
            crew.work(location)
            if version:
                _answer(actor, location, version)
    added = {name: f"{count - before[name]:,}" for name, count in _tally(study).items()}
    message = _(
        "Synthetic fieldwork is added. Dwellings listed: %(listed)s. Screeners: %(screeners)s. "
        "Outcomes of persons: %(outcomes)s. Filled questionnaires: %(forms)s."
    )
    return "\n".join([message % added, *_what_is_left(study, locations, version)])


def _begin(actor: User, study: Study) -> tuple[PracticeCrew, list[Location]]:
    require_practice(actor, study)
    locations = study.locations.filter(lost_at=None, closed_at=None).order_by("code")
    if study.design.frame_kind.draws_psus:
        locations = locations.exclude(segments=None, first_phase=None)
    if not locations:
        raise Refusal(
            _("No location is ready for fieldwork. Draw the sample first, with any segments."),
            reason="nothing_to_fill",
        )
    reached(0, _("Inventing the population"))
    return PracticeCrew(actor, world_of(study), SEED), list(locations)


def _tally(study: Study) -> dict[str, int]:
    dwellings = DwellingUnit.objects.filter(segment__location__study=study)
    return {
        "listed": dwellings.count(),
        "screeners": dwellings.exclude(disposition="").count(),
        "outcomes": Outcome.objects.filter(person__location__study=study).count(),
        "forms": Interview.objects.filter(location__study=study).count(),
    }


def _synthetic_form(study: Study) -> FormVersion | None:
    """The skips and limits of any other form are not worked out here, so it gets no answers."""
    in_use = (each.current for each in published_forms(study))
    return next((x for x in in_use if x and (x.number, x.original.name) == (1, FILE_NAME)), None)


def _answer(actor: User, location: Location, version: FormVersion) -> None:
    """For those who responded, and whose form nobody has begun."""
    form, study = version.questionnaire, location.study
    responses = study.design.any_stage(form.stage).responses
    due: QuerySet[Any] = subjects_for(actor, form).exclude(interviews__questionnaire=form)
    if form.is_of_households:
        due = due.filter(segment__location=location, disposition__in=responses)
    else:
        ended = {"outcomes__stage": form.stage, "outcomes__disposition__in": responses}
        due = due.filter(location=location, **ended)
    held = held_cases([location])
    for subject in on_devices.off_devices(due, location):
        if form.is_of_households:
            case, known = subject, households.values_of(subject)
        else:
            recorded = subject.outcomes.get(stage=form.stage).values
            case, known = subject.case, subject.member.values | recorded
        if case.code not in held:
            xml = invented_answers(version.schema, subject.code, known, seed=SEED)
            key = uuid5(NAMESPACE_URL, f"{study.code}/{subject.code}")
            record_answers(actor=actor, subject=subject, filled=Filled(key, version, xml))


def _what_is_left(
    study: Study, locations: list[Location], version: FormVersion | None
) -> Iterator[str]:
    if devices := on_devices.devices_in_words(on_devices.holdings_in(locations)):
        message = _(
            "Cases and segments on these devices are left as they are: %s. Sync each device and "
            "log out on it, or call its cases back. Then fill in the fieldwork again."
        )
        yield message % devices
    if unfinished := describe_unfinished(study):
        yield f"{_('Still to do:')} {' '.join(unfinished)}"
    if others := [each.title for each in published_forms(study) if each.current != version]:
        message = _("Only the synthetic questionnaire gets invented answers. These have none: %s.")
        yield message % some(others)
