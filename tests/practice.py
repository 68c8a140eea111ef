"""What the user of a practice study does by hand."""

from datetime import date

from surveyops.design.study_file import StudyFile
from surveyops.frame_kinds.address_sample import AddressSample
from surveyops.frame_kinds.addresses import Addresses
from surveyops.frame_kinds.people import People
from surveyops.jobs.waiting import wait
from surveyops.registers import tasks
from surveyops.selection.queries import plan_in_force
from surveyops.selection.tasks import start_psu_draw, start_segment_draw


def tiny_design():
    document = StudyFile.template("two-stage").to_dict()
    document["rehearsal"]["small"] |= {"psus": {"count": 6}, "rehearsal": {"dwellings": 6000}}
    return StudyFile.from_dict(document)


def draw(actor, study):
    """Returns the periods that are drawn, or none for all."""
    study.refresh_from_db()
    acting, kind = {"actor": actor, "study": study}, study.design.frame_kind
    if kind.draws_psus:
        wait(start_psu_draw(**acting, plan=plan_in_force(study)))
        wait(start_segment_draw(**acting))
    elif isinstance(kind, AddressSample):
        wait(tasks.start_addresses(**acting, settings={}))
    elif isinstance(kind, Addresses):
        wait(tasks.start_super_sample(**acting))
        wait(tasks.start_year(**acting, year=1, panels=None))
    elif isinstance(kind, People):
        wait(tasks.start_wave(**acting, wave=1, reference_date=date(2020, 1, 1), takes={}))
    study.refresh_from_db()
    return [1] if isinstance(kind, Addresses | People) else []
