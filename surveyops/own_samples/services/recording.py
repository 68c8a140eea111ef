"""Making a sample that was drawn elsewhere the study's own: its record, locations and cases."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from sampling.randomness import derive_seed
from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.errors import Refusal
from surveyops.common.progress import part, reached
from surveyops.common.services.rows import as_json, insert_values
from surveyops.design.elsewhere import WEIGHT
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import check_change, store_design
from surveyops.fieldwork.models import DwellingUnit, HouseholdMember, SampledPerson
from surveyops.files.models import StoredFile
from surveyops.files.services import store_table
from surveyops.frames.models import Frame
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.own_samples.cases import CODE, PSU, STRATUM, UNSTRATIFIED, Sample, placed
from surveyops.own_samples.queries import current_sample
from surveyops.own_samples.services.draw_kinds import SAMPLE, SCOPE, summary
from surveyops.registers.clusters import domain_rates
from surveyops.registers.services.draw_kinds import named
from surveyops.registers.services.waves import subsamples_of
from surveyops.selection import models
from surveyops.selection.kept import lost_in_words
from surveyops.selection.models import Draw, Location, ReleaseGroup, Segment
from surveyops.selection.services.keeping import hand_back
from surveyops.selection.services.numbering import number_draw
from surveyops.studies.models import Study
from tabular.errors import warn

USE = "own-sample"


def same_again(study: Study, request: object) -> Draw | None:
    """Return the study's sample if this same request made it. Refuse if it has another sample."""
    draw = current_sample(study)
    if draw and draw.parameters["request"] != checksum(request):
        message = _(
            "This study already has its sample. To replace it, first void draw %(number)s, "
            "under Selection."
        )
        raise Refusal(message % {"number": draw.mark}, reason="sample_exists")
    return draw


@transaction.atomic
def record_sample(
    *,
    actor: User,
    study: Study,
    design: StudyFile,
    sample: Sample,
    request: object,
    parameters: Mapping[str, Any],
    original: StoredFile | None = None,
    then: Callable[[], object] = lambda: None,
) -> Draw:
    """Adopt the design, lock it and release the cases. The caller locks the study.

    `then` enters what came with the sample, and so may be voided with it.
    """
    if design.model_dump() != study.design.model_dump():
        check_change(study, design)
        store_design(actor=actor, study=study, design=design)
    study.design_locked = True
    study.save(update_fields=["design_locked"])
    stored = store_table(study=study, name="sample", table=sample.table.sort_values(CODE))
    result, seed = (
        summary(sample.table, stored.sha256),
        derive_seed(int(study.seed), SAMPLE.name, SCOPE),
    )
    cases = placed(sample.table, seed)
    draw = study.draws.create(
        kind=SAMPLE.name,
        scope=SCOPE,
        method=SAMPLE.method,
        parameters={**parameters, "request": checksum(request)},
        seed=str(seed),
        candidates=named(stored),
        checksum=checksum(named(stored)),
        result=result,
        created_by=actor,
    )
    frame = study.frames.create(
        version=(study.frames.aggregate(last=Max("version"))["last"] or 0) + 1,
        use=USE,
        original=original or stored,
        table=stored,
        columns={},
        rows=len(cases),
        total=result["total"],
        psu_count=cases["location"].nunique(),
        stratum_count=cases[STRATUM].nunique(),
        created_by=actor,
    )
    reached(0.4, _("Saving"))
    locations = _create_locations(draw, frame, cases)
    create = _create_dwellings if design.frame_kind.has_dwellings else _create_persons
    create(draw, sample, cases[[CODE, "location", "random_group", "selection_number"]], locations)
    number_draw(draw)
    hand_back(actor, study)
    for loss in lost_in_words(study):
        warn(loss)
    with part(0.5, 1):
        then()
    after = {"cases": len(cases), "total": result["total"], "table": stored.sha256}
    after |= {key: parameters[key] for key in ("study", "run", "stage") if key in parameters}
    audit.log(Action.RECORD_SAMPLE, draw, actor=actor, study=study, after=after)
    return draw


def _create_locations(draw: Draw, frame: Frame, cases: pd.DataFrame) -> dict[str, Location]:
    """Every probability here is 1, since the whole of a case's weight is in the stored table."""
    places = cases.groupby("location").agg({STRATUM: "first", PSU: "first", WEIGHT: "sum"})
    names = places[PSU].mask(places[PSU] == "", places[STRATUM])
    if not names.is_unique:
        names = places[STRATUM] + " / " + places[PSU]
    psus = models.PSU.objects.bulk_create(
        models.PSU(
            study=draw.study,
            frame=frame,
            draw=draw,
            code=name,
            name=_place_name(stratum, psu),
            order=order,
            stratum=stratum,
            major_stratum=stratum,
            areas=[],
            size_in_frame=weight,
            measure_of_size=weight,
            probability=1,
        )
        for order, (name, (stratum, psu, weight)) in enumerate(
            zip(names, places.itertuples(index=False), strict=True), start=1
        )
    )
    created = Location.objects.bulk_create(
        Location(study=draw.study, psu=psu, code=code, stands_for=psu.measure_of_size, workload=1)
        for code, psu in zip(places.index, psus, strict=True)
    )
    return {each.code: each for each in created}


def _place_name(stratum: str, psu: str) -> str:
    parts = [] if stratum == UNSTRATIFIED else [_("Stratum %s") % stratum]
    return ", ".join([*parts, _("PSU %s") % psu] if psu else parts) or _("The whole sample")


def _create_persons(
    draw: Draw, sample: Sample, cases: pd.DataFrame, locations: Mapping[str, Location]
) -> None:
    design = draw.study.design
    details = sample.details.loc[cases.index].itertuples()
    people = [(name, address, sample.values.get(row, {})) for row, name, address in details]
    rows = [(name, address, as_json(values)) for name, address, values in people]
    members = insert_values(HouseholdMember, ("name", "address", "values"), rows, line=1)
    persons = [
        (
            *(member, locations[location].pk, code, group),
            (design.domain_of(values) or design.domains[0]).name,
            as_json(subsamples_of(design, values, group)),
        )
        for member, (_name, _address, values), (code, location, group, _number) in zip(
            members, people, cases.itertuples(index=False), strict=True
        )
    ]
    names = ("member", "location", "code", "random_group", "domain", "subsamples")
    insert_values(SampledPerson, names, persons, draw=draw.pk, probability=1)


def _create_dwellings(
    draw: Draw, sample: Sample, cases: pd.DataFrame, locations: Mapping[str, Location]
) -> None:
    design, now = draw.study.design, timezone.now()
    [plan] = design.release_groups
    segments = Segment.objects.bulk_create(
        Segment(
            location=location,
            draw=draw,
            code=f"{code}-S1",
            order=1,
            areas=[],
            measure_of_size=location.stands_for,
            probability=1,
            rates=domain_rates(design, 1.0),
            half=1,
            listed_at=now,
        )
        for code, location in locations.items()
    )
    groups = ReleaseGroup.objects.bulk_create(
        ReleaseGroup(
            location=each, draw=draw, name=plan.name, order=1, take_everyone=False, released_at=now
        )
        for each in locations.values()
    )
    within = dict(zip(locations, zip(segments, groups, strict=True), strict=True))
    details = sample.details.loc[cases.index].itertuples(index=False)
    lines = cases.groupby("location").cumcount() + 1
    unknown = _("No address given")
    rows = [
        (
            *(within[location][0].pk, within[location][1].pk, code, line, line, line - 1),
            *(name, address or unknown, number),
        )
        for line, (name, address), (code, location, _group, number) in zip(
            lines, details, cases.itertuples(index=False), strict=True
        )
    ]
    names = (
        *("segment", "release_group", "code", "serial", "line", "release_order"),
        *("building", "description", "selection_number"),
    )
    insert_values(DwellingUnit, names, rows, draw=draw.pk, probability=1, released_at=now)
