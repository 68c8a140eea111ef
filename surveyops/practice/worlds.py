"""The invented population of a practice study. It is made again from a fixed seed when needed."""

from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.design.study_file import StudyFile
from surveyops.files.services import read_stored_table
from surveyops.frames.queries import psu_frames
from surveyops.rehearsal.frame_files import FrameFile, file_name
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.frames import AreaFrame
from surveyops.rehearsal.world.places import Places
from surveyops.rehearsal.world.whole import World
from surveyops.studies.models import Study

SEED = 1
PREFIX = file_name("").removesuffix(".csv")


def _standing_still(design: StudyFile) -> StudyFile:
    """A list is uploaded once, so nobody comes or goes. No answer waits for a follow-up."""
    changes: dict[str, object] = {"turnover": 0, "follow_up": None}
    if not design.frame_kind.draws_psus:
        changes["growth"] = 0
    return design.model_copy(update={"rehearsal": design.rehearsal.model_copy(update=changes)})


def invented_world(study: Study) -> World:
    return World.invent(_standing_still(study.design), seed=SEED)


def places_of(world: World) -> Places:
    return Places(world.population, world.frame.centres, seed=SEED)


def frame_files(world: World) -> list[FrameFile]:
    return Rehearsing.of(world.design).frame_files(world, places_of(world), seed=SEED)


def world_of(study: Study) -> World:
    """Any other frame of areas than the invented one is filled with invented households."""
    if not study.design.frame_kind.draws_psus:
        return invented_world(study)
    if (frame := psu_frames(study).first()) is None:
        raise Refusal(_("The study needs a frame first."), reason="no_frame")
    areas = read_stored_table(frame.table)
    if frame.original.name.startswith(PREFIX):
        # A change of the design since the upload can give another country.
        world = invented_world(study)
        assert isinstance(world.frame, AreaFrame)
        ours, theirs = (each[["id", "size"]].to_numpy() for each in (world.frame.areas, areas))
        if ours.tolist() == theirs.tolist():
            return world
    design = _standing_still(study.design)
    return World.on_frame(design, AreaFrame(areas, frame.mapping), None, seed=SEED)
