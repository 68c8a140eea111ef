"""Tells the design pages of control totals that the design has left behind."""

from django import template
from django.utils.translation import gettext as _

from surveyops.files.services import read_stored_table
from surveyops.frames.control_cells import misfits
from surveyops.frames.control_pages import margins_in
from surveyops.frames.queries import current_controls
from surveyops.studies.models import Study
from tabular import InputError

register = template.Library()


@register.simple_tag
def outdated_controls(study: Study) -> list[str]:
    """A warning and not a refusal, since totals with new labels need the new design first."""
    design, warnings = study.design, []
    message = _("The control totals '%(name)s' do not fit the design: %(faults)s. Upload new ones.")
    for name, controls in current_controls(study).items():
        if name not in design.weighting.control_tables():
            continue
        try:
            margins = margins_in(read_stored_table(controls.table))
            faults = [fault for each in margins for fault in misfits(design, each)]
        except InputError as damage:
            faults = [str(damage)]
        if faults:
            warnings.append(message % {"name": name, "faults": "; ".join(faults)})
    return warnings
