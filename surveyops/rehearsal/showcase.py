"""The two synthetic studies that `surveyops serve --demo` offers."""

from django.db import transaction

from surveyops.design.study_file import DEMO_TEMPLATE, StudyFile
from surveyops.fieldwork.services.closeout import close_out
from surveyops.rehearsal.dated_crew import Stint
from surveyops.rehearsal.demo import Demo
from surveyops.rehearsal.diary import days_of_work
from surveyops.rehearsal.logins import make_logins
from surveyops.rehearsal.services.answers import add_questionnaire
from surveyops.rehearsal.services.timings import add_timings
from surveyops.rehearsal.teams import DOUBTFUL, Staff
from surveyops.releases.plans import Plan

# The working day of each location's release, counted from today.
RELEASES = {
    **{"L01": -17, "L02": -33, "L03": -24, "L04": -13, "L05": -5},
    **{"L07": -32, "L08": -21},
    **{"L10": -36, "L11": -25, "L12": -9},
}
# Work here stopped on this day, with cases open and appointments made.
LATE = {"L03": -15}
BEING_LISTED, DRAWN, UNASSIGNED = "L06", "L09", "L13"


def build_showcase() -> dict[str, str]:
    """Return the password of each role's account."""
    staff, design = Staff(), StudyFile.template(DEMO_TEMPLATE)
    finished = Demo.start(
        code="demo-finished", name="Synthetic survey, finished", design=design, seed=1
    )
    staff.join(finished)
    run = finished.finish(staff.interviewers, with_questionnaire=True)
    for location in finished.study.locations.filter(lost_at=None):
        close_out(actor=finished.crew.actor, location=location)
    finished.publish(Plan(runs=[run.number], public=True, top_codes={"age": 80}))
    midway = Demo.start(
        code="demo-fieldwork", name="Synthetic survey, in the field", design=design, seed=2
    )
    staff.join(midway)
    _leave_midway(midway, staff)
    add_questionnaire(actor=midway.crew.actor, study=midway.study, finished=False)
    add_timings(actor=midway.crew.actor, study=midway.study, hasty=staff.users[DOUBTFUL])
    # Written last, so that their file's presence means the demo is whole.
    return make_logins()


@transaction.atomic
def _leave_midway(demo: Demo, staff: Staff) -> None:
    """Leave a location at each point, from half listed to closed out."""
    crew, locations = demo.crew, {each.code: each for each in demo.study.locations.all()}
    demo.date_start(min(RELEASES.values()))
    for code, start in RELEASES.items():
        location, until = locations[code], LATE.get(code, 0)
        demo.field(
            location, Stint(start, until, staff.interviewers(location), staff.users[DOUBTFUL])
        )
        if (done := start + days_of_work(demo.study.design)) < until:
            close_out(actor=crew.actor, location=location)
            crew.date_steps(done)
    demo.field(locations[UNASSIGNED], Stint(-1, until=0))
    demo.prepare(locations[DRAWN])
    for segment in locations[BEING_LISTED].segments.all()[1:]:
        crew.list_segment(segment)
    crew.date_steps(-1)
    crew.date_cases()
