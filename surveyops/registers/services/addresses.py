"""Drawing the super sample, changing a state's rate, and fielding a year."""

import math
from collections.abc import Collection

import pandas as pd
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.progress import counting
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.services.dwellings import draw_dwellings
from surveyops.fieldwork.services.listing import new_dwelling
from surveyops.files.services import read_stored_table
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.registers import queries
from surveyops.registers.address_list import (
    ADDRESS_FIELDS,
    DEGREES,
    AddressList,
    address_list,
    blocks_to_list,
    coordinates,
    planned_rates,
)
from surveyops.registers.clusters import (
    FIRST_BATCH,
    cluster_of,
    domain_rates,
    listed_cluster,
    listed_input,
)
from surveyops.registers.models import Allotment, Cluster, State
from surveyops.registers.plans import address_plan
from surveyops.registers.procedures import place_addresses, select_clusters
from surveyops.registers.rows import Rows
from surveyops.registers.services.batches import allot, sort_columns
from surveyops.registers.services.draw_kinds import CLUSTERS, SUPER_SAMPLE, named
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Draw, Location, Segment
from surveyops.selection.procedures import Record
from surveyops.selection.queries import periods_to_draw
from surveyops.selection.services.draw_kinds import SEGMENTS
from surveyops.selection.services.keeping import hand_back
from surveyops.studies.models import Study
from tabular.errors import some
from tabular.values import plain


@transaction.atomic
def draw_super_sample(*, actor: User, study: Study, plan: str | None = None) -> Draw:
    """Draw every year's clusters, make each state a certain PSU, and lock the design."""
    study = lock_study(study, actor=actor)
    if existing := SUPER_SAMPLE.current(study, FIRST_BATCH):
        return existing
    queries.require_plan(study, plan)
    design, addresses = address_plan(study.design), address_list(study)
    rates = planned_rates(study, addresses.states)
    super_rates = {state: design.super_rate(rate) for state, rate in rates.items()}
    first = _allot(actor, study, None, addresses.units, super_rates, design.cluster_size)
    assert first.draw
    counts = addresses.units["state"].value_counts()
    for order, (code, rate) in enumerate(counting(rates.items(), _("Saving"), 0.8), start=1):
        if len(code) > 100:
            raise Refusal(
                _("A state's code has at most 100 characters: %(code)s") % {"code": code},
                reason="code_too_long",
            )
        psu = study.psus.create(
            frame=first.frame,
            draw=first.draw,
            order=order,
            code=code,
            stratum=code,
            major_stratum=code,
            areas=[code],
            size_in_frame=counts.get(code, 0),
            measure_of_size=counts.get(code, 0),
            probability=1,
        )
        State.objects.create(
            psu=psu,
            rate=rate,
            highest_rate=design.highest_rate(rate),
            listed_counties=addresses.listed.get(code, []),
        )
    return first.draw


def _allot(
    actor: User,
    study: Study,
    standing: pd.DataFrame | None,
    new: pd.DataFrame,
    rates: dict[str, float],
    cluster_size: int,
) -> Allotment:
    design, frame = address_plan(study.design), queries.current_list(study)
    return allot(
        actor=actor,
        study=study,
        frame=frame,
        kind=SUPER_SAMPLE,
        place=place_addresses,
        standing=standing,
        new=new,
        parameters={
            "rates": rates,
            "cluster_size": cluster_size,
            "years": design.years,
            "panels": design.panels,
            "sort": sort_columns(frame, "state", "stratum", "county"),
        },
    )


@transaction.atomic
def set_rate(*, actor: User, state: State, rate: float, version: int) -> None:
    """Grow or cut a state's sample in the years not yet fielded."""
    study = lock_study(state.psu.study, actor=actor)
    state = queries.states_of(study).get(pk=state.pk)
    if rate == state.rate:
        return
    if version != state.version:
        raise StaleEdit(version=state.version, saved=[f"{state.rate:.12g}"])
    if not 0 < rate <= state.highest_rate:
        message = _("The rate of %(state)s must be above 0 and at most %(most).12g, not %(rate)g.")
        raise Refusal(
            message % {"state": state, "most": state.highest_rate, "rate": rate},
            reason="invalid_rate",
        )
    before, after = {"rate": state.rate}, {"rate": rate, "years": periods_to_draw(study)}
    state.rate, state.version = rate, version + 1
    state.save()
    audit.log(
        Action.SET_RATE,
        state,
        actor=actor,
        study=study,
        before=before,
        after=after,
        affects_weights=False,
    )


def checked_panels(study: Study, panels: Collection[int] | None) -> list[int]:
    every = range(1, address_plan(study.design).panels + 1)
    if panels is not None and not (panels and set(panels) <= set(every)):
        raise Refusal(
            _("Choose one or more of the panels %(all)s.") % {"all": some(every)},
            reason="invalid_panels",
        )
    return sorted(set(panels or every))


@transaction.atomic
def field_year(
    *,
    actor: User,
    study: Study,
    year: int,
    panels: Collection[int] | None = None,
    plan: str | None = None,
) -> list[Location]:
    """Make a year's locations from the current list and rates, for every state or for none."""
    study = lock_study(study, actor=actor)
    design, chosen = address_plan(study.design), checked_panels(study, panels)
    queries.require_period(study, year)
    if not study.allotments.exists():
        raise Refusal(_("Draw the super sample first."), reason="super_sample_missing")
    if year in periods_to_draw(study):
        queries.require_plan(study, plan)
        addresses = address_list(study)
        blocks = blocks_to_list(study, addresses.listed_counties)
        allotment = _up_to_date(actor, study, addresses)
        super_sample = read_stored_table(allotment.table)
        counts = addresses.units["state"].value_counts()
        for state in counting(queries.states_of(study), _("Making the year's locations"), 0.2):
            parameters = {
                "state": str(state),
                "rate": state.rate,
                "highest_rate": state.highest_rate,
                "year": year,
                "years": design.years,
                "panels": design.panels,
                "panels_fielded": chosen,
                "addresses_on_the_list": int(counts.get(str(state), 0)),
            }
            if select_clusters(super_sample, parameters, 0)["selected"]:
                location = _location(study, state, year, 1, counts.get(str(state), 1))
                _draw_clusters(actor, location, allotment, addresses, parameters)
            elif str(state) in counts:
                # Listing covers only its own counties, so it cannot make up for the others.
                raise Refusal(_no_address(super_sample, parameters), reason="no_address_drawn")
            if state.listed_counties:
                own = blocks[blocks["state"] == str(state)]
                location = _location(study, state, year, 2, math.fsum(own["size"]))
                _draw_listed(actor, location, own, parameters)
        hand_back(actor, study)
    return list(study.locations.filter(period=year))


def _no_address(super_sample: pd.DataFrame, given: Record) -> str:
    fault = _(
        "State %(state)s would have no address from the list in year %(year)s, so nobody would "
        "represent the %(addresses_on_the_list)s that it has there."
    )
    utmost = {"rate": given["highest_rate"], "panels_fielded": range(1, given["panels"] + 1)}
    if select_clusters(super_sample, given | utmost, 0)["selected"]:
        remedy = _("Raise its rate, to at most %(highest_rate).12g, or field more panels.")
    else:
        remedy = _(
            "The super sample has none for that year at any rate. Void it, and draw it again "
            "with a higher rate for the state, or a threshold that has all its counties listed."
        )
    return f"{fault} {remedy}" % given


def _up_to_date(actor: User, study: Study, addresses: AddressList) -> Allotment:
    """Drop the addresses that have gone, and sample the new ones singly at the same rates."""
    last = study.allotments.all()[0]
    if last.frame == queries.current_list(study):
        return last
    known = address_list(study, Rows.of(last.frame)).units.index
    table, units = read_stored_table(last.table), addresses.units
    rates = SUPER_SAMPLE.current(study, FIRST_BATCH).parameters["rates"]  # type: ignore[union-attr]
    standing = table[table["id"].isin(units.index)]
    return _allot(actor, study, standing, units[~units.index.isin(known)], rates, 1)


def _location(study: Study, state: State, year: int, part: int, stands_for: float) -> Location:
    code = f"Y{year}L{state.psu.order:02}{'B' if part == 2 else ''}"
    fields = {"psu": state.psu, "period": year, "part": part, "stands_for": stands_for}
    return study.locations.get_or_create(code=code, defaults={**fields, "workload": 1})[0]


def _draw_clusters(
    actor: User, location: Location, allotment: Allotment, addresses: AddressList, given: Record
) -> None:
    study = location.study
    if CLUSTERS.current(study, location.code):
        return
    draw = CLUSTERS.draw(
        actor=actor,
        study=study,
        scope=location.code,
        period=location.period,
        candidates=named(allotment.table),
        parameters=given,
    )
    selected = draw.result["selected"]
    rows = addresses.rows.only([each for unit in selected for each in unit["addresses"]])
    fields = pd.DataFrame({field: rows[role] for role, field in ADDRESS_FIELDS.items()})
    written = fields.map(plain).to_dict("index")
    degrees = {name: coordinates(rows, name).to_dict() for name in DEGREES}
    counties = addresses.units["county"].loc[rows.table.index].to_dict()
    design, dwellings = address_plan(study.design), []
    for order, unit in enumerate(selected, start=1):
        segment = Segment.objects.create(
            location=location,
            draw=draw,
            code=f"{location.code}-S{order}",
            order=order,
            areas=sorted({counties[each] for each in unit["addresses"]}),
            measure_of_size=len(unit["addresses"]),
            probability=unit["probability"],
            rates=domain_rates(study.design, unit["probability"]),
            half=order % 2 + 1,
            listed_at=timezone.now(),
        )
        area = counties[unit["addresses"][0]]
        Cluster.objects.create(segment=segment, **cluster_of(design, unit, area))
        for line, address in enumerate(unit["addresses"], start=1):
            dwellings.append(dwelling := new_dwelling(segment, line, line))
            for name, value in written[address].items():
                setattr(dwelling, str(name), value)
            for name, known in degrees.items():
                setattr(dwelling, name, known.get(address))
    DwellingUnit.objects.bulk_create(dwellings, batch_size=500)
    # Each segment's rate is its own probability, so this takes every address. It deals them to
    # months and gives each its hidden number.
    draw_dwellings(actor=actor, location=location)


def _draw_listed(actor: User, location: Location, blocks: pd.DataFrame, given: Record) -> None:
    """Enough segments for each to give a cluster's work, at the rate of the state's addresses."""
    study, panels = location.study, given["panels_fielded"]
    if SEGMENTS.current(study, location.code):
        return
    counties = dict(zip(blocks["id"], blocks["county"], strict=True))
    candidates, parameters = listed_input(study.design, address_plan(study.design), blocks, given)
    draw = SEGMENTS.draw(
        actor=actor,
        study=study,
        scope=location.code,
        period=location.period,
        candidates=candidates,
        parameters=parameters,
    )
    for order, unit in enumerate(draw.result["selected"], start=1):
        segment = Segment.objects.create(
            location=location,
            draw=draw,
            code=f"{location.code}-S{order}",
            order=order,
            areas=unit["areas"],
            measure_of_size=unit["size"],
            probability=unit["probability"],
            rates=draw.parameters["rates"][0],
            half=unit["half"],
        )
        described = listed_cluster(unit, location.code, order, counties[unit["areas"][0]], panels)
        Cluster.objects.create(segment=segment, **described)
