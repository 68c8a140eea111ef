"""Drawing a simple sample of addresses, whose cases are released at once."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import counting, reached
from surveyops.design.simple_sample import AddressSamplePlan
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import change_design
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.services.dwellings import draw_dwellings, release_group
from surveyops.fieldwork.services.listing import new_dwelling
from surveyops.files.services import store_table
from surveyops.registers import queries
from surveyops.registers.address_list import DEGREES, coordinates
from surveyops.registers.clusters import domain_rates
from surveyops.registers.list_kind import ListKind
from surveyops.registers.plans import address_sample_plan
from surveyops.registers.rows import Rows
from surveyops.registers.services.batches import sort_columns
from surveyops.registers.services.draw_kinds import ADDRESSES, named
from surveyops.registers.simple.plain_list import PlainList
from surveyops.registers.simple.procedure import by_stratum
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Draw, Segment
from surveyops.selection.procedures import Record
from surveyops.selection.services.keeping import hand_back
from surveyops.studies.models import Study

SCOPE = "the list"


def plan_with(study: Study, settings: Mapping[str, Any]) -> AddressSamplePlan:
    """Return the design's plan with some keys changed. A value of None removes its key."""
    given = address_sample_plan(study.design).to_dict() | dict(settings)
    return AddressSamplePlan.from_dict(
        {k: value for k, value in given.items() if value is not None}
    )


def current_addresses(study: Study) -> PlainList:
    plan = address_sample_plan(study.design)
    return PlainList.of(Rows.of(queries.current_list(study)), plan)


@transaction.atomic
def draw_addresses(
    *, actor: User, study: Study, settings: Mapping[str, Any], plan: str | None = None
) -> Draw:
    """Save the `settings` in the design, draw, lock the design, and release every case."""
    study = lock_study(study, actor=actor)
    wanted = plan_with(study, settings)
    if existing := ADDRESSES.current(study, SCOPE):
        if wanted.model_dump() == address_sample_plan(study.design).model_dump():
            return existing
        raise Refusal(
            _("The sample is already drawn, with other numbers. To draw again, undo the draws."),
            reason="already_drawn",
        )
    queries.require_plan(study, plan)
    document = study.design.to_dict() | {ListKind.of(study.design).key: wanted.to_dict()}
    change_design(
        actor=actor, study=study, design=StudyFile.from_dict(document), version=study.version
    )
    study = Study.objects.get(pk=study.pk)
    frame, addresses = queries.current_list(study), current_addresses(study)
    reached(0.3, _("Drawing the addresses"))
    draw = ADDRESSES.draw(
        actor=actor,
        study=study,
        scope=SCOPE,
        period=None,
        candidates=named(store_table(study=study, name=ADDRESSES.name, table=addresses.units)),
        parameters={
            "takes": addresses.allocate(wanted)["n"].to_dict(),
            "frame": str(frame),
            "sort": sort_columns(frame, "stratum"),
        },
    )
    Study.objects.filter(pk=study.pk).update(design_locked=True)
    strata = counting([*by_stratum(draw.result)], _("Saving"), 0.5)
    for order, (code, stratum, units) in enumerate(strata, start=1):
        name, size = stratum["stratum"], stratum["units"]
        psu = study.psus.create(
            frame=frame,
            draw=draw,
            order=order,
            **dict.fromkeys(("code", "stratum", "major_stratum"), name),
            areas=[name],
            size_in_frame=size,
            measure_of_size=size,
            probability=1,
        )
        location = study.locations.create(code=code, psu=psu, stands_for=size, workload=1)
        segment = location.segments.create(
            draw=draw,
            code=f"{code}-S1",
            order=1,
            areas=[name],
            measure_of_size=len(units),
            probability=units[0]["probability"],
            rates=domain_rates(study.design, units[0]["probability"]),
            half=1,
            listed_at=timezone.now(),
        )
        _create_dwellings(segment, addresses, units)
        # The segment's rate is its own probability, so this takes every address. It gives each
        # its hidden number.
        draw_dwellings(actor=actor, location=location)
        release_group(actor=actor, group=location.release_groups.get())
    hand_back(actor, study)
    return draw


def _create_dwellings(segment: Segment, addresses: PlainList, units: list[Record]) -> None:
    ids, dwellings = [each["id"] for each in units], []
    degrees = {name: coordinates(addresses.rows.only(ids), name).to_dict() for name in DEGREES}
    for line, (own, written) in enumerate(zip(ids, addresses.details(ids), strict=True), start=1):
        dwellings.append(dwelling := new_dwelling(segment, line, line))
        vars(dwelling).update(written, **{name: known.get(own) for name, known in degrees.items()})
    DwellingUnit.objects.bulk_create(dwellings, batch_size=500)
