"""How cases stand at a stage: the facts that the database gives, and the class that follows."""

from collections.abc import Callable
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from django.db.models import (
    BigIntegerField,
    Case,
    Exists,
    F,
    FilteredRelation,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Cast, TruncDate

from surveyops.design import SCREENER, Design, Stage
from surveyops.fieldwork import queries
from surveyops.fieldwork.models import IS_CASE, ContactAttempt, DwellingUnit, SampledPerson
from surveyops.fieldwork.phases import follow_ups_of
from surveyops.selection.models import Location
from surveyops.studies.models import Study


class Facts(NamedTuple):
    """`day` is that of the outcome, or of the cut-off for a case that is not followed up.

    `interim` is the last attempt's result, and `shown_eligible` what an earlier one showed.
    `sampled` is the JSON of the samples that the case is in.
    """

    worker: int | None
    in_domain: str
    sampled: str
    day: date | None
    ending: str | None
    interim: str | None
    shown_eligible: bool | None


def place_of(stage: Stage) -> str:
    return "segment__location" if stage.name == SCREENER else "location"


def cases_in(locations: QuerySet[Location], stage: Stage) -> QuerySet[Any]:
    if stage.name == SCREENER:
        return DwellingUnit.objects.filter(IS_CASE, segment__location__in=locations)
    return SampledPerson.objects.filter(location__in=locations, deselected_by=None)


def with_facts(study: Study, stage: Stage, cases: QuerySet[Any]) -> QuerySet[Any]:
    """Those of the dwellings or persons that have reached the stage, each with its `Facts`."""
    design = study.design
    if stage.name == SCREENER:
        subject, case = "dwelling", Q(dwelling=OuterRef("pk"))
        unfinished = Q(disposition="")
        ending, worker, at, samples = "disposition", "screened_by", "screened_at", "subsamples"
    else:
        subject, case = "person", Q(person=OuterRef("pk"))
        if design.frame_kind.has_dwellings:
            case = Q(dwelling__household__members=OuterRef("member"))
        path = map(design.person_stage, design.stages_up_to(stage.name)[1:])
        cases = cases.filter(*(queries.reached(design, each) for each in path))
        cases = cases.alias(
            own=FilteredRelation("outcomes", condition=Q(outcomes__stage=stage.name))
        )
        unfinished = Q(own__isnull=True)
        ending, worker, at = "own__disposition", "own__interviewer", "own__recorded_at"
        samples = "samples"

    def if_unfinished(found: Any, otherwise: Any = None, kind: Any = None) -> Case:
        return Case(When(unfinished, then=found), default=otherwise, output_field=kind)

    holder = queries.current_assignments(study).filter(case).order_by()
    passed_over = follow_ups_of(study).filter(case, drawn=False)
    attempts = ContactAttempt.objects.filter(**{subject: OuterRef("pk")}, stage=stage.name)
    telling = [each.code for each in design.fieldwork.contact_results if each.aapor != "U"]
    last_work = if_unfinished(Subquery(passed_over.values("draw__created_at")), F(at))
    facts: QuerySet[Any] = cases.order_by().annotate(
        worker=if_unfinished(Subquery(holder.values("interviewer")), F(worker), BigIntegerField()),
        in_domain=Value("") if stage.name == SCREENER else F("domain"),
        sampled=Cast(samples, TextField()) if design.samples.labels else Value("{}"),
        day=TruncDate(last_work, tzinfo=study.zone),
        ending=F(ending),
        interim=if_unfinished(
            Subquery(attempts.filter(pending=True).order_by("at", "pk").values("result")[:1])
        ),
        shown_eligible=if_unfinished(Exists(attempts.filter(pending=False, result__in=telling))),
    )
    return facts


def classifier(design: Design, stage: Stage) -> Callable[[str | None, str | None, Any], str]:
    """Gives AAPOR's class for the last three `Facts`.

    An unfinished stage has the class that it would have if it ended now: that of its last attempt,
    or U with none. But U becomes NC once an earlier stage or attempt has shown the case eligible.
    """
    eligible = stage.name != SCREENER and (
        design.frame_kind.has_dwellings or stage.after != SCREENER
    )
    # A person who was eligible at one stage may still be lost at a stage that allows for that.
    may_be_lost = any(each.aapor == "U" for each in stage.dispositions)

    @cache
    def class_of(ending: str | None, interim: str | None, shown_eligible: Any) -> str:
        if ending:
            return stage.disposition(ending).aapor
        aapor: str = design.fieldwork.contact_result(interim).aapor if interim else "U"
        known = shown_eligible or (eligible and not (interim and may_be_lost))
        return "NC" if aapor == "U" and known else aapor

    return class_of
