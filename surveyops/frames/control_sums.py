"""Whether a study's tables of control totals agree with each other."""

from django.utils.translation import gettext as _

from surveyops.files.services import read_stored_table
from surveyops.frames.control_pages import ControlTable, margins_in
from surveyops.frames.queries import current_controls
from surveyops.studies.models import Study
from tabular.errors import some
from weighting.steps.margins import MarginStep


def unequal_sums(study: Study, imported: list[ControlTable]) -> list[str]:
    """Of tables that are met together with one of these, and so must count the same people."""
    new, found = {table.name: table.margins for table in imported}, []
    # A preview stores nothing, so only the others are read back.
    margins = new | {
        name: margins_in(read_stored_table(each.table))
        for name, each in current_controls(study).items()
        if name not in new
    }
    message = _("These must count the same people, but their sums differ: %(sums)s.")
    for step in (step for stage in study.design.weighting.stages for step in stage.steps):
        if not isinstance(step, MarginStep) or step.rescale or step.within:
            continue
        sums = [
            (" × ".join(margin.columns.drop("total")), margin["total"].sum())
            for name in step.totals
            if new.keys() & step.totals
            for margin in margins.get(name, ())
        ]
        if any(abs(own - sums[0][1]) > step.tolerance * sums[0][1] for _by, own in sums):
            found.append(message % {"sums": some(f"{by} {own:,.12g}" for by, own in sums)})
    return list(dict.fromkeys(found))
