"""The synthetic files that a practice study offers. A download holds just what a click imports."""

import io
import zipfile
from collections.abc import Callable, Iterable

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Design
from surveyops.practice.worlds import PREFIX, frame_files, invented_world, places_of, world_of
from surveyops.questionnaires.case_lists import columns_of
from surveyops.rehearsal import questionnaire
from surveyops.rehearsal.frame_files import BOUNDARIES, FrameFile, file_name
from surveyops.rehearsal.world.boundaries import block_boundaries
from surveyops.rehearsal.world.whole import World
from surveyops.studies.models import Study
from tabular.writing import table_bytes

Files = dict[str, bytes]
LABEL = "data_source"


def labelled(table: pd.DataFrame) -> bytes:
    return table_bytes(table.assign(**{LABEL: "synthetic"}))


def frame_contents(world: World, tables: Iterable[FrameFile]) -> Files:
    files = {file_name(each.name): labelled(each.table) for each in tables}
    if world.design.frame_kind.draws_psus:
        files[BOUNDARIES] = block_boundaries(world.population.areas["id"], places_of(world))
    return files


def frame(study: Study) -> Files:
    world = invented_world(study)
    return frame_contents(world, frame_files(world))


def control_tables(study: Study) -> dict[str, pd.DataFrame]:
    """The true counts of the population that the fieldwork is invented from, by table."""
    if not study.design.weighting.control_tables():
        raise Refusal(_("The recipe uses no control totals."), reason="no_controls_needed")
    if not (study.design.frame_kind.draws_psus or _has_synthetic_list(study)):
        raise Refusal(
            _("The synthetic control totals fit only the synthetic list. Use that list first."),
            reason="other_list",
        )
    return world_of(study).truth.controls


def _has_synthetic_list(study: Study) -> bool:
    others = study.frames.exclude(original__name__startswith=PREFIX)
    return study.frames.exists() and not others.exists()


def controls(study: Study) -> Files:
    return {file_name(name): labelled(table) for name, table in control_tables(study).items()}


def stage_of_form(design: Design) -> str:
    return design.person_stages[0].name if design.person_stages else SCREENER


def form(study: Study) -> Files:
    known = columns_of(study.design, stage_of_form(study.design))
    knows_age = any(each.name == "age" and each.number for each in known)
    return {questionnaire.FILE_NAME: questionnaire.xlsform(knows_age=knows_age)}


EXAMPLES: dict[str, Callable[[Study], Files]] = {
    "frame": frame,
    "controls": controls,
    "questionnaire": form,
}


def as_one_file(study: Study, example: str) -> tuple[str, bytes]:
    """Its name and content. Several files come in a zip."""
    files = EXAMPLES[example](study)
    if len(files) == 1:
        return files.popitem()
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"{PREFIX}{example}.zip", packed.getvalue()
