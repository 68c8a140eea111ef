"""What a run's files say of its weights, beside the warnings of its steps."""

from collections.abc import Iterator, Mapping

import pandas as pd
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.common.database import ROWS_A_QUERY
from surveyops.design.group_weights import lineage_of
from surveyops.design.names import FAMILY_ID
from surveyops.design.study_file import DWELLINGS, StudyFile
from surveyops.fieldwork.models import Household, HouseholdMember
from surveyops.fieldwork.rules.persons import settled_subsamples
from surveyops.fieldwork.services.persons import PERSONS
from surveyops.log.actions import Action
from surveyops.studies.models import Study
from surveyops.weights import absences
from surveyops.weights.allocation_notes import allocation_notes
from surveyops.weights.door_notes import method_notes
from surveyops.weights.follow_up import follow_up_notes
from surveyops.weights.listing_doubts import listing_doubts
from surveyops.weights.readiness import Periods, Unfinished, device_doubts, released_dwellings
from surveyops.weights.sample_notes import left_out_of_samples
from surveyops.weights.sample_tables import PERSONS as PERSONS_TABLE
from surveyops.weights.weighing import Weighing
from tabular.errors import some
from weighting.recipe import RecipeStage


def run_notes(study: Study, periods: Periods, unfinished: Unfinished) -> Iterator[str]:
    yield from scope_notes(study, periods)
    yield from allocation_notes(study)
    yield from follow_up_notes(study, periods)
    for kind, codes in unfinished:
        yield f"{kind}: {len(codes):,}."
    yield from absences.general_notes(study, periods)
    yield from absences.named_notes(study, periods)


def run_doubts(study: Study, periods: Periods, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """The notes that are reasons to look again, and so are told before a run too."""
    if study.design.has_persons:
        yield from _omissions(study, periods)
        yield from _family_doubts(study.design, tables[PERSONS_TABLE])
    yield from _capped_release_factors(study.design, tables)
    yield from listing_doubts(study, periods)
    yield from device_doubts(study, periods)
    yield from Weighing.of(study.design).doubts(study)


def scope_notes(study: Study, periods: Periods) -> Iterator[str]:
    """The notes that name no place, so can go with a public data release."""
    if study.synthetic:
        yield _("Synthetic data: these weights describe no real population.")
    yield from method_notes(study.design)
    yield from Weighing.of(study.design).origin_notes(study)
    if periods:
        facts = {"periods": ", ".join(map(str, periods)), "count": study.design.periods}
        yield _("Periods weighted: %(periods)s, of the design's %(count)s.") % facts


def _capped_release_factors(design: StudyFile, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    if not design.frame_kind.has_dwellings:
        return []
    dwellings = tables[DWELLINGS]
    shortfall = dwellings["uncapped_release_factor"] / dwellings["release_factor"] - 1
    if not shortfall.any():
        return []
    message = _(
        "The release factor was capped in %(codes)s, which dropped a base weight of %(sum)s."
    )
    codes = some(dwellings["location"][shortfall > 0].unique())
    return [message % {"codes": codes, "sum": f"{shortfall @ dwellings['base_weight']:,.1f}"}]


def _family_doubts(design: StudyFile, persons: pd.DataFrame) -> Iterator[str]:
    for stage in design.weighting.stages:
        if stage.family == "dwelling" and design.persons.families:
            message = _(
                "The stage '%(stage)s' gives a weight to each household. For one to each family "
                'that the rosters record, set its family to "%(column)s".'
            )
            yield message % {"stage": stage.name, "column": FAMILY_ID}
        if stage.family in persons and (count := _partly_responding(design, stage, persons)):
            message = ngettext(
                "The stage '%(stage)s' gives a group the weight of one member. That can "
                "overstate the number of groups, since the member's weight also makes up for "
                "members who did not respond. In %(count)s group, only some members responded.",
                "The stage '%(stage)s' gives a group the weight of one member. That can "
                "overstate the number of groups, since the member's weight also makes up for "
                "members who did not respond. In %(count)s groups, only some members responded.",
                count,
            )
            yield message % {"stage": stage.name, "count": f"{count:,}"}


def _partly_responding(design: StudyFile, stage: RecipeStage, persons: pd.DataFrame) -> int:
    earlier = [each for each in lineage_of(design, stage)[:-1] if each.table is None]
    statuses = persons[[each.status for each in earlier if each.status in persons]]
    groups = persons[str(stage.family)]
    missing = statuses.isin(["nonrespondent", "unknown"]).any(axis=1)
    return len(set(groups[missing]) & set(groups[statuses.eq("respondent").all(axis=1)]))


def _omissions(study: Study, periods: Periods) -> Iterator[str]:
    """Household members who had no chance of a selection."""
    design, cases = study.design, released_dwellings(study, periods)
    members = HouseholdMember.objects.filter(household__dwelling__in=cases)
    if design.person_samples:
        yield from left_out_of_samples(study, members)
        return
    late = members.filter(added_late=True)
    if design.persons.takes_one:
        passed_over = late.filter(household__dwelling__release_group__take_everyone=False)
        if count := passed_over.count():
            yield ngettext(
                "%(count)s household member was added after selection, and had no chance of it.",
                "%(count)s household members were added after selection, and had no chance of it.",
                count,
            ) % {"count": count}
    for subsample in settled_subsamples(design):
        sampled = late.exclude(sampled=None).values_list("values", flat=True)
        if count := sum(bool(subsample.groups_for(values)) for values in sampled):
            yield ngettext(
                "%(count)s sampled person was added after selection, and had no chance of the "
                "subsample '%(name)s'.",
                "%(count)s sampled persons were added after selection, and had no chance of the "
                "subsample '%(name)s'.",
                count,
            ) % {"name": subsample.name, "count": count}
    if count := _wrongly_excluded(study, members):
        yield ngettext(
            "%(count)s household member was in no domain at selection, and so had no chance of "
            "it, but is in one as corrected.",
            "%(count)s household members were in no domain at selection, and so had no chance of "
            "it, but are in one as corrected.",
            count,
        ) % {"count": count}


def _wrongly_excluded(study: Study, members: QuerySet[HouseholdMember]) -> int:
    """What each member was taken for is in the draw of their household, or a late one's own."""
    corrected = study.log.filter(
        subject_type=Household._meta.label_lower, action=Action.CORRECT_ROSTER
    )
    unselected = members.filter(household__in=corrected.values("subject_id"), sampled=None)
    rows = unselected.values_list("household__dwelling__code", "line", "added_late", "values")
    eligible = {
        (f"{code}-P{line}" if late else code, line)
        for code, line, late, values in rows
        if study.design.domain_of(values)
    }
    scopes = sorted({scope for scope, _line in eligible})
    draws = study.draws.filter(kind=PERSONS.name).values_list("scope", "candidates")
    return sum(
        (scope, each["line"]) in eligible and each["domain"] is None
        for start in range(0, len(scopes), ROWS_A_QUERY)
        for scope, candidates in draws.filter(scope__in=scopes[start : start + ROWS_A_QUERY])
        for each in candidates
    )
