"""A study as a row of steps, each with its state and its next action."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.fieldwork.worklist import LocationSummary, location_summaries
from surveyops.frames.queries import psu_frames
from surveyops.registers import queries as lists
from surveyops.releases.queries import releases_for
from surveyops.selection.queries import periods_to_draw
from surveyops.studies.models import Study


@dataclass(frozen=True)
class Step:
    title: str
    page: str
    done: bool
    state: str
    action: str


def steps_of(study: Study, user: User) -> list[Step]:
    run, release = study.runs.first(), releases_for(user, study).filter(withdrawn_at=None).first()
    locations = location_summaries(user, study, needs=["open"])
    of_areas = study.design.frame_kind == "areas"
    sampling = _area_steps(study, locations) if of_areas else _list_steps(study)
    facts = {
        "cases": sum(each.cases for each in locations),
        "unfinished": sum(each.unfinished for each in locations),
        "idle": sum(not each.cases for each in locations),
        "staff": study.memberships.exclude(user=user).count(),
        "run": run and run.number,
        "release": release and release.number,
    }
    selected = sampling[-1].done
    worked = selected and not facts["unfinished"] and not facts["idle"]
    weighted = run is not None and not (run.interim or run.periods or run.out_of_date)
    published = weighted and release is not None and run in release.runs.all()
    if run is None:
        weights = _("No run yet.")
    elif run.out_of_date:
        weights = _("Run %(run)s is out of date.")
    elif run.periods and not run.interim:
        weights = _("Run %(run)s is of some of the periods.")
    else:
        weights = _("Run %(run)s is interim.") if run.interim else _("Run %(run)s is final.")
    fieldwork = _("%(cases)s cases, %(unfinished)s unfinished.")
    if facts["idle"]:
        fieldwork += " " + _("Locations with none yet: %(idle)s.")
    return [
        *sampling,
        Step(
            _("Staff"),
            "staff",
            bool(facts["staff"] or facts["cases"]),
            (_("Others with a role: %(staff)s.") if facts["staff"] else _("Only you so far."))
            % facts,
            _("See the staff") if facts["staff"] else _("Invite staff"),
        ),
        Step(
            _("Fieldwork"),
            "locations",
            worked,
            (fieldwork if selected else _("Not begun.")) % facts,
            _("Open the locations"),
        ),
        Step(
            _("Weights"),
            "weights",
            weighted,
            weights % facts,
            _("See the runs") if weighted else _("Make weights"),
        ),
        Step(
            _("Data release"),
            "releases" if run else "weights",
            published,
            (_("Data release %(release)s is published.") if release else _("Nothing published."))
            % facts,
            _("See the data releases") if release else _("Publish the weights"),
        ),
    ]


def _area_steps(study: Study, locations: list[LocationSummary]) -> list[Step]:
    frame = psu_frames(study).first()
    facts = {
        "psus": study.design.psus.count,
        "each": study.design.segments.per_location,
        "rows": f"{frame.rows:,}" if frame else 0,
        "locations": len(locations),
        "segments": sum(each.segments for each in locations),
    }
    selected = bool(locations) and all(each.segments for each in locations)
    return [
        Step(
            _("Design"),
            "design",
            study.version > 1 or frame is not None,
            _("%(psus)s primary sampling units (PSUs); segments in each: %(each)s.") % facts,
            _("See the design") if study.design_locked else _("Review the design"),
        ),
        Step(
            _("Frame"),
            "frame",
            frame is not None,
            (_("%(rows)s areas.") if frame else _("The table of areas to draw from. None yet."))
            % facts,
            _("See the frame") if frame else _("Upload a frame"),
        ),
        Step(
            _("Selection"),
            "selection",
            selected,
            (
                _("%(locations)s locations and %(segments)s segments.")
                if locations
                else _("Not drawn.")
            )
            % facts,
            _("See the sample")
            if selected
            else _("Draw segments")
            if locations
            else _("Draw PSUs"),
        ),
    ]


def _list_steps(study: Study) -> list[Step]:
    """Fieldwork comes next as soon as one year or wave is drawn."""
    design = study.design
    frame, drawn = (
        lists.latest(study, design.frame_kind),
        design.periods - len(periods_to_draw(study)),
    )
    facts = {"periods": design.periods, "drawn": drawn, "rows": f"{frame.rows:,}" if frame else 0}
    if design.people:
        plan, state = (
            _("A list of people. Waves: %(periods)s."),
            _("Waves drawn: %(drawn)s of %(periods)s."),
        )
        action = _("Draw a wave")
    else:
        plan, state = (
            _("A list of addresses. Years: %(periods)s."),
            _("Years fielded: %(drawn)s of %(periods)s."),
        )
        action = _("Field a year") if study.design_locked else _("Draw the super sample")
    review = _("See the design") if study.design_locked else _("Review the design")
    return [
        Step(_("Design"), "design", study.version > 1 or frame is not None, plan % facts, review),
        Step(
            _("Frame"),
            "list_frame",
            frame is not None,
            (_("%(rows)s rows.") if frame else _("No list yet.")) % facts,
            _("See or update the list") if frame else _("Upload the list"),
        ),
        Step(
            _("Selection"),
            "list_sample",
            drawn > 0,
            state % facts,
            action if drawn < design.periods else _("See the sample"),
        ),
    ]
