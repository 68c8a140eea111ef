"""Tells the design pages of control totals that the design has left behind."""

from collections.abc import Iterator

import pandas as pd
from django import template
from django.utils.translation import gettext as _

from surveyops.files.services import read_stored_table
from surveyops.frames.control_pages import margins_in
from surveyops.frames.queries import current_controls
from surveyops.studies.models import Study
from tabular import InputError
from tabular.errors import some
from tabular.values import fold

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
            faults = [fault for each in margins for fault in _faults(each, design.cell_variables)]
        except InputError as damage:
            faults = [str(damage)]
        if faults:
            warnings.append(message % {"name": name, "faults": "; ".join(faults)})
    return warnings


def _faults(table: pd.DataFrame, variables: dict[str, list[str]]) -> Iterator[str]:
    for name in table.columns.drop("total"):
        if name not in variables:
            yield _("there is no variable %(name)s") % {"name": name}
        elif variables[name]:
            given = {fold(label): label for label in table[name]}
            known = {fold(label): label for label in variables[name]}
            if gone := [label for key, label in given.items() if key not in known]:
                yield _("%(name)s has no %(labels)s") % {"name": name, "labels": some(gone)}
            if new := [label for key, label in known.items() if key not in given]:
                yield _("%(name)s %(labels)s has no total") % {"name": name, "labels": some(new)}
