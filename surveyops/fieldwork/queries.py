"""What a user may see of fieldwork."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import (
    BooleanField,
    CharField,
    Count,
    Exists,
    ExpressionWrapper,
    OuterRef,
    Q,
    QuerySet,
)
from django.db.models.functions import Upper
from django.db.models.lookups import Exact
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.design import SCREENER, Design, Stage
from surveyops.fieldwork.models import (
    IS_CASE,
    UNSETTLED,
    Assignment,
    ContactAttempt,
    DwellingUnit,
    Household,
    Outcome,
    Review,
    SampledPerson,
    Submission,
)
from surveyops.fieldwork.models.dwellings import WITHDRAWN
from surveyops.fieldwork.rules import stages
from surveyops.log.actions import Action
from surveyops.roles.access import role_of
from surveyops.selection.models import Location, ReleaseGroup, Segment
from surveyops.selection.queries import locations_for
from surveyops.studies.models import AuditEntry, Membership, Role, Study, design_in

# A case whose informant spoke of a dwelling that the listing lacks, and that nobody has added.
# A withdrawn one does not count. Negated, each test is a subquery, so no case comes twice.
AWAITS_MISSED = Q(household__other_dwellings=True) & (
    ~Q(missed__isnull=False) | ~Q(missed__deselected_by=None)
)
# Cases that a follow-up did not draw need no outcome, and nor do their persons.
PURSUED = ~Q(follow_up__drawn=False)
PURSUED_PERSON = PURSUED & ~Q(member__household__dwelling__follow_up__drawn=False)
AWAITS_SCREENER = PURSUED & Q(disposition="")
# Dwellings or persons whose answers to a questionnaire are sent back.
RETURNED_ANSWERS = Q(interviews__review=Review.RETURNED)
# An attempt whose appointment still holds.
BOOKED = Q(pending=True, appointment_at__isnull=False)


def segments_for(user: User, study: Study) -> QuerySet[Segment]:
    mine = locations_for(user, study)
    return Segment.objects.filter(location__in=mine).select_related("location__study")


def cases_for(user: User, study: Study) -> QuerySet[DwellingUnit]:
    """Released dwellings: those in the user's locations, or those assigned to an interviewer."""
    if role_of(user, study) == Role.INTERVIEWER:
        return _assigned_cases(user, study)
    return _cases(Q(segment__location__in=locations_for(user, study)))


def _cases(own: Q) -> QuerySet[DwellingUnit]:
    return DwellingUnit.objects.filter(own, IS_CASE).select_related("segment__location__study")


def _assigned_cases(user: User | Blank, study: Study | Blank) -> QuerySet[DwellingUnit]:
    return _cases(Q(pk__in=_held_by(user).values("dwelling"), segment__location__study=study))


@Prepared
def assigned_case(interviewer: Blank, study: Blank, code: Blank) -> QuerySet[DwellingUnit]:
    """One of an interviewer's `cases_for`."""
    return (
        _assigned_cases(interviewer, study).filter(code=code).select_related("follow_up").order_by()
    )


def persons_for(user: User, study: Study) -> QuerySet[SampledPerson]:
    """The persons of the user's cases and locations, less those deselected."""
    if role_of(user, study) != Role.INTERVIEWER:
        own = Q(location__in=locations_for(user, study))
    elif not study.design.frame_kind.has_dwellings:
        own = Q(pk__in=_held_by(user).values("person"), location__study=study)
    else:
        own = Q(member__household__dwelling__in=cases_for(user, study))
    return SampledPerson.objects.filter(own, deselected_by=None).select_related(
        "location__study", "member__household__dwelling__segment__location__study"
    )


def _held_by(user: User | Blank) -> QuerySet[Assignment]:
    return Assignment.objects.filter(interviewer=user, ended_at=None)


def held_in(study: Study, user: User) -> QuerySet[Assignment]:
    own = Q(dwelling__segment__location__study=study) | Q(person__location__study=study)
    return _held_by(user).filter(own)


def current_assignments(study: Study | Blank) -> QuerySet[Assignment]:
    """Those of someone who has left the study's interviewers no longer count."""
    interviewers = Membership.objects.filter(study=study, role=Role.INTERVIEWER).values("user")
    return Assignment.objects.filter(ended_at=None, interviewer__in=interviewers)


def contacts_for(user: User, study: Study) -> QuerySet[ContactAttempt]:
    if not study.design.frame_kind.has_dwellings:
        own = Q(person__in=persons_for(user, study))
    else:
        own = Q(dwelling__in=cases_for(user, study))
    return ContactAttempt.objects.filter(own).select_related(
        "interviewer",
        "location__study",
        "dwelling__segment__location__study",
        "person__location__study",
        "person__member",
    )


def submissions_for(
    user: User, study: Study, location: str = "", case: str = ""
) -> QuerySet[Submission]:
    """Those of the user's locations or, given its code, of one location or case."""
    found = study.submissions.filter(location__in=locations_for(user, study))
    if location:
        found = found.filter(location__code=location)
    return found.filter(case=case) if case else found


def held_cases(locations: Iterable[Location]) -> list[str]:
    """The codes of the cases that have a submission which is neither applied nor set aside."""
    held = Submission.objects.filter(UNSETTLED, location__in=locations)
    return list(held.order_by("case").values_list("case", flat=True).distinct())


@Prepared
def _corrections(household: Blank, study: Blank) -> QuerySet[AuditEntry, tuple[Any, Any]]:
    corrections = AuditEntry.objects.filter(
        study=study,
        subject_type=Household._meta.label_lower,
        subject_id=household,
        action=Action.CORRECT_ROSTER,
    )
    return corrections.order_by("id").values_list("before", "after")


def before_corrections(household: Household) -> dict[int, dict[str, Any]]:
    """By line, the entries that were corrected after selection, as they first read."""
    first, last = dict[str, Any](), dict[str, Any]()
    for before, after in _corrections(household, household.dwelling.study):
        last = after or {}
        first = last | (before or {}) | first
    return {
        int(line): {
            name: was.get(name)
            for name in was | last[line]
            if was.get(name) != last[line].get(name)
        }
        for line, was in first.items()
        if was != last[line]
    }


@Prepared
def _at_address(
    dwelling: Blank, segment: Blank, number: Blank, street: Blank
) -> QuerySet[DwellingUnit]:
    unreached = Q(street="", description="") & ~Q(pk=dwelling)
    listed = DwellingUnit.objects.filter(segment=segment).exclude(WITHDRAWN | unreached)
    return listed.filter(
        Exact(Upper("number"), Upper(number, output_field=CharField())),
        Exact(Upper("street"), Upper(street, output_field=CharField())),
    )


def listed_at_same_address(dwelling: DwellingUnit) -> list[DwellingUnit]:
    """What the missed-dwelling question is asked against."""
    return _at_address(dwelling, dwelling.segment_id, dwelling.number, dwelling.street)


def reached(design: Design, stage: Stage) -> Q:
    """Persons whom a stage is for, and who responded at the one before."""
    found = Q(deselected_by=None)
    if stage.sample:
        found &= Q(samples__has_key=stage.sample)
    if stage.after == SCREENER:
        return found
    earlier = Outcome.objects.filter(person=OuterRef("pk"), stage=stage.after)
    responses = design.person_stage(stage.after).responses
    return found & Q(Exists(earlier.filter(disposition__in=responses)))


def due_at(design: Design, stage: Stage) -> Q:
    """Persons who have reached a stage and have no outcome at it."""
    outcome = Outcome.objects.filter(person=OuterRef("pk"), stage=stage.name)
    return Q(~Exists(outcome)) & reached(design, stage)


def due_at_any_stage(design: Design) -> Q:
    due = Q(pk__in=[])
    for stage in design.person_stages:
        due |= due_at(design, stage)
    return due & PURSUED_PERSON


def unfinished(design: Design) -> Q:
    """Dwellings that await their screener, or an outcome for one of their persons."""
    persons = SampledPerson.objects.filter(
        due_at_any_stage(design), member__household__dwelling=OuterRef("pk")
    )
    return AWAITS_SCREENER | Q(Exists(persons))


def sent_back() -> Q:
    """Dwellings with a screener or an interview that their supervisor has returned."""
    own = DwellingUnit.objects.filter(RETURNED_ANSWERS).values("pk")
    of_persons = SampledPerson.objects.filter(RETURNED_ANSWERS, member__household__isnull=False)
    homes = of_persons.values("member__household__dwelling")
    return Q(review=Review.RETURNED) | Q(pk__in=own) | Q(pk__in=homes)


@Prepared
def _if_unfinished(dwelling: Blank, *, definition: str) -> QuerySet[DwellingUnit, int]:
    due = unfinished(design_in(definition)) | sent_back()
    return DwellingUnit.objects.filter(due, pk=dwelling).order_by().values_list("pk", flat=True)


def next_case(user: User, dwelling: DwellingUnit) -> DwellingUnit | None:
    """Once this one is finished, the user's next: onward in walking order, and round again."""
    study = dwelling.study
    if dwelling.location.lost_at or _if_unfinished(dwelling, definition=study.definition):
        return None
    others = cases_for(user, study).filter(
        unfinished(study.design) | sent_back(), segment__location=dwelling.location
    )
    onward = Q(segment__order__gt=dwelling.segment.order) | Q(
        segment=dwelling.segment, line__gte=dwelling.line
    )
    rank = ExpressionWrapper(onward, BooleanField()).desc()
    return others.order_by(rank, "segment__order", "line", "serial").first()


@dataclass(frozen=True)
class StageProgress:
    stage: Stage
    outcome: Outcome | None
    reached: bool

    @property
    def label(self) -> str:
        return self.stage.disposition(self.outcome.disposition).label if self.outcome else ""

    @property
    def responded(self) -> bool:
        return (
            self.outcome is not None and self.stage.disposition(self.outcome.disposition).responded
        )

    @property
    def open_to_contact(self) -> bool:
        ended = self.stage.disposition(self.outcome.disposition) if self.outcome else None
        return self.reached and stages.is_open(ended)


def progress_of(
    person: SampledPerson, design: Design, read: Iterable[Outcome] | None = None
) -> dict[str, StageProgress]:
    """`read` are the person's outcomes, if the caller has them."""
    outcomes = {each.stage: each for each in (person.outcomes.all() if read is None else read)}
    codes = {name: outcome.disposition for name, outcome in outcomes.items()}
    return {
        stage.name: StageProgress(
            stage, outcomes.get(stage.name), stages.is_reached(design, stage, codes)
        )
        for stage in design.person_stages
        if stages.is_for(design, stage, person.samples)
    }


def effect_of_releasing(group: ReleaseGroup, up_to: int | None = None) -> str:
    sampled = DwellingUnit.objects.filter(release_group__location=group.location, found_at=None)
    chosen = Q(release_group=group) & (Q() if up_to is None else Q(release_order__lt=up_to))
    counts = sampled.aggregate(
        all=Count("pk"),
        added=Count("pk", filter=chosen & Q(released_at=None)),
        after=Count("pk", filter=chosen | Q(released_at__isnull=False)),
    )
    return ngettext(
        "Releasing %(group)s adds %(added)s case, which makes %(after)s of the location's "
        "%(all)s sampled dwellings. Every one of them must then be worked.",
        "Releasing %(group)s adds %(added)s cases, which makes %(after)s of the location's "
        "%(all)s sampled dwellings. Every one of them must then be worked.",
        counts["added"],
    ) % {**counts, "group": group}
