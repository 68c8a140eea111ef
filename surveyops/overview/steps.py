"""A study as a row of steps, each with its state and its next action."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.fieldwork.worklist import location_summaries
from surveyops.releases.queries import releases_for
from surveyops.studies.models import Study


@dataclass(frozen=True)
class Step:
    title: str
    page: str
    done: bool
    state: str
    action: str


def steps_of(study: Study, user: User) -> list[Step]:
    frame, run = study.frames.first(), study.runs.first()
    release = releases_for(user, study).filter(withdrawn_at=None).first()
    locations = location_summaries(user, study)
    facts = {
        "psus": study.design.psus.count,
        "each": study.design.segments.per_location,
        "rows": f"{frame.rows:,}" if frame else 0,
        "locations": len(locations),
        "segments": sum(each.segments for each in locations),
        "cases": sum(each.cases for each in locations),
        "unfinished": sum(each.unfinished for each in locations),
        "idle": sum(not each.cases for each in locations),
        "run": run and run.number,
        "release": release and release.number,
    }
    selected = bool(locations) and all(each.segments for each in locations)
    worked = selected and not facts["unfinished"] and not facts["idle"]
    weighted = run is not None and not run.interim and not run.out_of_date
    published = weighted and release is not None and run in release.runs.all()
    if run is None:
        weights = _("No run yet.")
    elif run.out_of_date:
        weights = _("Run %(run)s is out of date.")
    else:
        weights = _("Run %(run)s is interim.") if run.interim else _("Run %(run)s is final.")
    fieldwork = _("%(cases)s cases, %(unfinished)s unfinished.")
    if facts["idle"]:
        fieldwork += " " + _("Locations with none yet: %(idle)s.")
    return [
        Step(
            _("Design"),
            "design",
            True,
            _("%(psus)s PSUs; segments in each: %(each)s.") % facts,
            _("See the design") if study.design_locked else _("Review the design"),
        ),
        Step(
            _("Frame"),
            "frame",
            frame is not None,
            (_("%(rows)s areas.") if frame else _("No frame yet.")) % facts,
            _("See the frame") if frame else _("Upload a frame"),
        ),
        Step(
            _("Selection"),
            "selection",
            selected,
            (_("%(locations)s PSUs and %(segments)s segments.") if locations else _("Not drawn."))
            % facts,
            _("See the sample")
            if selected
            else _("Draw segments")
            if locations
            else _("Draw PSUs"),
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
            _("Release"),
            "releases" if run else "weights",
            published,
            (_("Release %(release)s is published.") if release else _("Nothing published."))
            % facts,
            _("See the releases") if release else _("Publish a run"),
        ),
    ]
