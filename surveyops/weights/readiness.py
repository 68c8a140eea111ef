"""What stands between a study and its weights."""

from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.common.errors import Refusal
from surveyops.design.labels import awaiting_screener, variable_label
from surveyops.design.recipe_columns import unknown_names
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, SampledPerson
from surveyops.fieldwork.queries import (
    AWAITS_MISSED,
    AWAITS_SCREENER,
    PURSUED_PERSON,
    due_at,
    held_cases,
)
from surveyops.selection.models import Location, ReleaseGroup
from surveyops.selection.queries import periods_to_draw
from surveyops.studies.models import Study
from tabular.errors import some

# None at all stands for every period.
Periods = Collection[int]
Unfinished = list[tuple[str, list[str]]]


def chosen_periods(study: Study, periods: Periods) -> list[int]:
    """The periods in order, checked. All of them come back as none."""
    count = study.design.periods
    if strange := sorted(set(periods) - set(range(1, count + 1))):
        message = _("There is no period %(given)s: the design has %(count)s.")
        raise Refusal(message % {"given": some(strange), "count": count}, reason="unknown_period")
    return sorted(set(periods)) if len(set(periods)) < count else []


def selected_locations(study: Study, periods: Periods = ()) -> QuerySet[Location]:
    return study.locations.filter(period__in=periods) if periods else study.locations.all()


def locations_in(study: Study, periods: Periods = ()) -> QuerySet[Location]:
    """Those whose work is weighted, and so not those that are lost."""
    return selected_locations(study, periods).filter(lost_at=None)


def started_locations(study: Study, periods: Periods = ()) -> QuerySet[Location]:
    """Locations that have released a dwelling, or whose draw gave none to release."""
    sampled = DwellingUnit.objects.filter(release_group__location=OuterRef("pk"))
    drawn = Exists(ReleaseGroup.objects.filter(location=OuterRef("pk")))
    return locations_in(study, periods).filter(
        drawn, Exists(sampled.exclude(released_at=None)) | ~Exists(sampled)
    )


def missing_inputs(study: Study, periods: Periods = ()) -> list[str]:
    """What stops any run."""
    problems = []
    if study.design.frame_kind.drawn_elsewhere and not study.design_locked:
        problems.append(_("The sample has not been uploaded yet."))
    elif not study.design.frame_kind.has_dwellings:
        if not locations_in(study, periods).exclude(persons=None).exists():
            problems.append(_("No wave has been drawn yet."))
    elif not released_dwellings(study, periods).exists():
        problems.append(_("No dwelling has been released yet."))
    problems += unknown_names(study.design).values()
    uploaded = set(study.control_totals.values_list("name", flat=True))
    problems += [
        _("The control totals '%(name)s' have not been uploaded.")
        % {"name": variable_label(study.design, name)}
        for name in study.design.weighting.control_tables()
        if name not in uploaded
    ]
    return problems


def unfinished_work(study: Study, periods: Periods = ()) -> Unfinished:
    """What stops a final run: a description of each kind, and the codes concerned."""
    design, cases = study.design, released_dwellings(study, periods)
    persons = SampledPerson.objects.filter(location__in=locations_in(study, periods))
    idle = locations_in(study, periods).exclude(pk__in=started_locations(study))
    if not design.frame_kind.has_dwellings:
        idle = idle.none()
    kinds: list[tuple[str, QuerySet[Any]]] = [
        (_("Locations with nothing released"), idle),
        (awaiting_screener(design), cases.filter(AWAITS_SCREENER)),
        (_("Missed dwellings reported but not added"), cases.filter(AWAITS_MISSED)),
    ]
    for stage in design.person_stages:
        kind = _("Persons with no outcome at “%(stage)s”") % {"stage": stage.label}
        kinds.append((kind, persons.filter(due_at(design, stage), PURSUED_PERSON)))
    found = [(kind, sorted(rows.values_list("code", flat=True))) for kind, rows in kinds]
    found.append((_("Work from devices that is held"), held_cases(locations_in(study, periods))))
    behind = on_devices.out_of_date(study, locations_in(study, periods))
    codes = sorted(set(behind.values_list("code", flat=True)))
    found.append((_("Cases on devices that must sync first"), codes))
    waiting = [str(each) for each in periods_to_draw(study) if not periods or each in periods]
    found.insert(0, (_("Periods not yet drawn"), waiting))
    return [(kind, codes) for kind, codes in found if codes]


def describe_unfinished(study: Study, periods: Periods = ()) -> list[str]:
    return in_words(unfinished_work(study, periods))


def in_words(work: Unfinished) -> list[str]:
    return [f"{kind}: {len(codes):,} ({some(codes)})." for kind, codes in work]


def devices_to_sync(study: Study, periods: Periods = ()) -> list[str]:
    """For a refusal. A run's notes name no staff."""
    behind = on_devices.out_of_date(study, locations_in(study, periods))
    devices = on_devices.devices_in_words(behind)
    return [_("The devices: %(devices)s.") % {"devices": devices}] if devices else []


def device_doubts(study: Study, periods: Periods = ()) -> Iterator[str]:
    """Work that arrives later puts the run out of date, so nothing is lost."""
    held = on_devices.holdings_in(locations_in(study, periods))
    if not (count := held.values("code").distinct().count()):
        return
    yield (
        ngettext(
            "%s case or segment is on a device. Work on it since the last sync is left out.",
            "%s cases or segments are on devices. Work on them since the last sync is left out.",
            count,
        )
        % f"{count:,}"
    )
    unstarted = held.exclude(location__in=started_locations(study, periods)).values("location")
    if study.design.dwellings.on_the_spot and (count := unstarted.distinct().count()):
        yield (
            ngettext(
                "%s location counts as not started, but a device may have drawn and worked it.",
                "%s locations count as not started, but devices may have drawn and worked them.",
                count,
            )
            % f"{count:,}"
        )


def released_dwellings(study: Study, periods: Periods = ()) -> QuerySet[DwellingUnit]:
    return DwellingUnit.objects.filter(IS_CASE, segment__location__in=locations_in(study, periods))
