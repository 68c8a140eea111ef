"""Which cells a study's table of control totals should have, and which it must not."""

import math
from collections.abc import Collection, Mapping
from itertools import product

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.frames.queries import current_controls
from surveyops.studies.design import Design
from surveyops.studies.design.attributes import Condition, Group, Range
from surveyops.studies.models import Study
from surveyops.studies.study_file import StudyFile
from tabular.errors import some
from tabular.values import fold
from weighting.ranges import ranges_among

MOST_TEMPLATE_CELLS = 500


def likely_name(study: Study, columns: Collection[str], *, headings: Collection[str]) -> str:
    """The recipe's table that is named for one of a file's variables, or else the next to come."""
    # In a cross table, one variable shows only by its labels.
    across = set(map(fold, headings))
    known = study.design.cell_variables
    variables = {*columns, *(name for name in known if across.intersection(map(fold, known[name])))}
    wanted, uploaded = study.design.weighting.control_tables(), current_controls(study)
    return min(wanted, key=lambda name: (name not in variables, name in uploaded), default="")


def blank_controls(design: Design, name: str) -> pd.DataFrame:
    """The cells of the variable that a table is named for, or else of what the screener asks."""
    known = design.cell_variables
    cells = {name: known[name]} if known.get(name) else {}
    if not cells:
        bands = {band.of: band.name for band in reversed(design.bands)}
        for attribute in design.attributes_of(design.screener.name):
            labels = known[variable := bands.get(attribute.name, attribute.name)]
            if 0 < len(labels) * math.prod(map(len, cells.values())) <= MOST_TEMPLATE_CELLS:
                cells[variable] = labels
    rows = (dict(zip(cells, labels, strict=True)) for labels in product(*cells.values()))
    wanted = [row for row in rows if _in_scope(design, row)]
    return pd.DataFrame(wanted, columns=list(cells)).assign(total="")


def check_cells(design: StudyFile, name: str, table: pd.DataFrame) -> None:
    """Refuse two slips that could give weights that look right."""
    wanted = design.weighting.control_tables()
    own = {name, *(band.of for band in design.bands if band.name == name)}
    others = [each for each in wanted if each in table]
    if name in design.cell_variables and own.isdisjoint(table.columns) and others:
        message = _("These totals are by %(other)s and not by %(name)s. Name them '%(other)s'.")
        raise Refusal(message % {"name": name, "other": others[0]})
    cells = table[table["total"] > 0].drop(columns="total")
    rows = (dict(zip(cells.columns, row, strict=True)) for row in cells.to_numpy().tolist())
    if outside := [" ".join(row.values()) for row in rows if not _in_scope(design, row)]:
        message = _("The study samples nobody in %(cells)s. Leave those people out of the totals.")
        raise Refusal(message % {"cells": some(outside)})


def _in_scope(design: Design, cell: Mapping[str, str]) -> bool:
    where: dict[str, Condition] = {}
    for attribute in design.attributes:
        given = fold(cell.get(attribute.name, ""))
        if choices := [each for each in attribute.choices if fold(each) == given]:
            where[attribute.name] = choices
        elif not attribute.choices and (span := _span(given)):
            where[attribute.name] = span
    for band in design.bands:
        ends = [*(start - 1 for start in band.starts[1:]), Range().max]
        for label, start, end in zip(band.labels, band.starts, ends, strict=True):
            if fold(label) == fold(cell.get(band.name, "")):
                where[band.of] = Range(min=start, max=end)
    people = Group(where=where)
    return any(map(people.overlaps, [*design.domains, *design.persons.supplements]))


def _span(label: str) -> Range | None:
    """The values of a number that a label such as 7, 0-17 or 65+ stands for."""
    if label.isdecimal():
        return Range(min=int(label), max=int(label))
    if found := ranges_among([label]).get(label):
        return Range(min=int(found[0]), max=int(min(found[1] - 1, Range().max)))
    return None
