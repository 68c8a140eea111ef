"""Whether a study's tables of control totals agree with each other."""

from functools import cache

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.files.services import read_stored_table
from surveyops.frames.control_pages import ControlTable, margins_in
from surveyops.frames.queries import current_controls
from surveyops.studies.models import Study
from tabular.errors import some
from weighting.steps.margins import MarginStep


def unequal_sums(study: Study, imported: list[ControlTable]) -> list[str]:
    """Of tables that are met together with one of these, and so must count the same people."""
    new, controls = {table.name: table.margins for table in imported}, current_controls(study)

    @cache
    def margins(name: str) -> list[pd.DataFrame]:
        if name in new:  # A preview stores nothing to read back.
            return new[name]
        return margins_in(read_stored_table(controls[name].table)) if name in controls else []

    found = []
    message = _("These must count the same people, but their sums differ: %(sums)s.")
    for step in (step for stage in study.design.weighting.stages for step in stage.steps):
        if not isinstance(step, MarginStep) or step.rescale or step.within:
            continue
        if new.keys().isdisjoint(step.totals):
            continue
        sums = [
            (" × ".join(margin.columns.drop("total")), margin["total"].sum())
            for name in step.totals
            for margin in margins(name)
        ]
        if any(abs(own - sums[0][1]) > step.tolerance * sums[0][1] for _by, own in sums):
            found.append(message % {"sums": some(f"{by} {own:,.12g}" for by, own in sums)})
    return list(dict.fromkeys(found))
