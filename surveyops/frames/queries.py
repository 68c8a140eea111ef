from surveyops.frames.models import ControlTotals
from surveyops.studies.models import Study


def current_controls(study: Study) -> dict[str, ControlTotals]:
    """The latest version of each table of control totals."""
    versions = study.control_totals.select_related("table", "original").order_by("version")
    return {controls.name: controls for controls in versions}
