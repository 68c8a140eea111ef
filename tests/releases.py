"""Publishing in one step."""

from surveyops.releases.plans import Plan
from surveyops.releases.services import publishing


def release_of(run, **settings):
    """Granted to every analyst."""
    actor, plan = run.created_by, Plan.from_dict({"runs": [run.number], **settings})
    draft = publishing.prepare(actor=actor, study=run.study, plan=plan, progress=print)
    return publishing.publish(actor=actor, draft=draft, all_analysts=True)
