"""Drawing a wave from a list of people."""

import math
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import reached
from surveyops.design import Design, Values
from surveyops.design.field import RANDOM_GROUPS
from surveyops.fieldwork.models import HouseholdMember, SampledPerson
from surveyops.files.services import read_stored_table, store_table
from surveyops.registers import queries
from surveyops.registers.models import ListedPerson
from surveyops.registers.person_list import PersonList, birth_dates, details, person_list
from surveyops.registers.plans import people_plan
from surveyops.registers.procedures import place_people
from surveyops.registers.services.batches import allot, sort_columns
from surveyops.registers.services.draw_kinds import SUBSETS, WAVE, named
from surveyops.roles.locks import lock_study
from surveyops.selection.models import PSU, Draw, Location
from surveyops.selection.services.keeping import hand_back
from surveyops.studies.models import Study
from tabular.errors import some, suggest

WHOLE_LIST = "the list"


def takes_of(
    study: Study, wave: int, people: PersonList, given: Mapping[str, int]
) -> dict[str, int]:
    """Return the take of each domain that has people.

    It is the take that is `given`, or else the planned take, or else the take from the domain's
    rate.
    """
    wanted = {**people_plan(study.design).wave(wave).takes, **given}
    takes, most = (
        takes_for(study.design, people, wanted),
        np.ceil(subset_sizes(study, wave, people)),
    )
    message = _(
        "%(domain)s: you ask for %(take)s, and wave %(wave)s can give at most %(most)s of the "
        "%(eligible)s on the list."
    )
    eligible = people.units["domain"].value_counts()
    if over := [
        message
        % {
            "domain": name,
            "take": f"{take:,}",
            "wave": wave,
            "most": f"{most[name]:,.0f}",
            "eligible": f"{eligible[name]:,}",
        }
        for name, take in takes.items()
        if take > most[name]
    ]:
        raise Refusal(" ".join(over), reason="take_too_large")
    return takes


def dealt_waves(study: Study, people: PersonList) -> pd.Series:
    """Return the wave that each person was assigned to. It is empty for a new entrant."""
    last = study.allotments.first()
    dealt = read_stored_table(last.table).set_index("id")["wave"] if last else pd.Series()
    return dealt.reindex(people.units.index)


def subset_sizes(study: Study, wave: int, people: PersonList) -> pd.Series:
    """Return the expected size of a wave's subset, by domain.

    New entrants are assigned to waves in turn, so the real size is this number, rounded.
    """
    dealt, domains = dealt_waves(study, people), people.units["domain"]
    new = dealt.isna().groupby(domains).sum()
    return (dealt == wave).groupby(domains).sum() + new / people_plan(study.design).waves


def takes_for(design: Design, people: PersonList, wanted: Mapping[str, int]) -> dict[str, int]:
    rates = design.rates()
    sizes = (1 / people.units["available"]).groupby(people.units["domain"]).sum()
    for name in wanted.keys() - rates.keys():
        message = _("There is no domain '%(name)s'.") % {"name": name}
        raise Refusal(f"{message} {suggest(name, rates)}", reason="unknown_domain")
    if empty := [name for name, take in wanted.items() if take < 1]:
        raise Refusal(
            _("Take at least one person from %(names)s.") % {"names": some(empty)},
            reason="invalid_take",
        )
    return {
        name: wanted.get(name) or max(1, round(rate * sizes[name]))
        for name, rate in rates.items()
        if name in sizes
    }


@transaction.atomic
def draw_wave(
    *,
    actor: User,
    study: Study,
    wave: int,
    reference_date: date,
    takes: Mapping[str, int],
    plan: str | None = None,
) -> Draw:
    """Assign new entrants to subsets, draw from this wave's subset, and lock the design."""
    study = lock_study(study, actor=actor)
    waves, code = people_plan(study.design).waves, f"W{wave}"
    queries.require_period(study, wave)
    if existing := WAVE.current(study, code):
        return existing
    queries.require_plan(study, plan)
    frame, people = queries.current_list(study), person_list(study, reference_date)
    takes = takes_of(study, wave, people, takes)
    register = _register(actor, study, people).set_index("id")
    units = people.units.join(register["wave"])
    reached(0.4, _("Drawing the wave"))
    draw = WAVE.draw(
        actor=actor,
        study=study,
        scope=code,
        period=wave,
        candidates=named(store_table(study=study, name=code, table=units)),
        parameters={
            "wave": wave,
            "waves": waves,
            "takes": takes,
            "reference_date": reference_date.isoformat(),
            "frame": str(frame),
            "eligible": units["domain"].value_counts().to_dict(),
            "sort": ["domain", *sort_columns(frame, "area")],
        },
    )
    fields = {"psu": _whole_list(study), "period": wave, "workload": 1}
    location, _created = study.locations.update_or_create(
        code=code, defaults={**fields, "stands_for": math.fsum(1 / units["available"])}
    )
    hand_back(actor, study)
    reached(0.7, _("Saving"))
    _create_persons(draw, location, people, register["batch"])
    return draw


def _register(actor: User, study: Study, people: PersonList) -> pd.DataFrame:
    """Everyone who was ever eligible keeps their subset, so that nobody is drawn twice."""
    last = study.allotments.first()
    standing, new = None, people.units
    if last:
        standing = read_stored_table(last.table)
        new = new[~new["id"].isin(standing["id"])]
        if new.empty:
            return standing
    allotment = allot(
        actor=actor,
        study=study,
        frame=queries.current_list(study),
        kind=SUBSETS,
        place=place_people,
        standing=standing,
        new=new[["id", "domain", "area"]],
        parameters={"waves": people_plan(study.design).waves},
    )
    return read_stored_table(allotment.table)


def _whole_list(study: Study) -> PSU:
    first = study.allotments.order_by("id")[0]
    assert first.draw
    return study.psus.get_or_create(
        code=WHOLE_LIST,
        defaults={
            "frame": first.frame,
            "draw": first.draw,
            "order": 1,
            "stratum": WHOLE_LIST,
            "major_stratum": WHOLE_LIST,
            "areas": [],
            "size_in_frame": first.frame.rows,
            "measure_of_size": first.frame.rows,
            "probability": 1,
        },
    )[0]


def subsamples_of(design: Design, values: Values, group: int) -> dict[str, float]:
    groups = {each.name: each.groups_for(values) for each in design.subsamples}
    return {name: len(own) / RANDOM_GROUPS for name, own in groups.items() if group in own}


def _create_persons(draw: Draw, location: Location, people: PersonList, batches: pd.Series) -> None:
    study, selected = draw.study, draw.result["selected"]
    rows = people.rows.only([each["id"] for each in selected])
    written = details(rows)
    if "birth_date" in rows.columns:
        written["birth_date"] = birth_dates(rows)
    values = people.values.loc[rows.table.index].to_dict("records")
    members = HouseholdMember.objects.bulk_create(
        HouseholdMember(line=1, values=own, **{str(name): text for name, text in each.items()})
        for own, each in zip(values, written.to_dict("records"), strict=True)
    )
    digits = len(str(len(selected)))
    persons = SampledPerson.objects.bulk_create(
        SampledPerson(
            member=member,
            location=location,
            draw=draw,
            code=f"{location.code}-P{order:0{digits}}",
            domain=unit["domain"],
            probability=unit["probability"],
            random_group=unit["random_group"],
            subsamples=subsamples_of(study.design, member.values, unit["random_group"]),
        )
        for order, (unit, member) in enumerate(zip(selected, members, strict=True), start=1)
    )
    dealt = dict(study.draws.filter(kind=SUBSETS.name, voided_at=None).values_list("scope", "pk"))
    ListedPerson.objects.bulk_create(
        ListedPerson(
            person=person,
            identifier=unit["id"],
            order=order,
            area=unit["area"],
            subset_draw_id=dealt[batches[unit["id"]]],
            available_probability=unit["available"],
            take_probability=unit["within_subset"],
        )
        for order, (unit, person) in enumerate(zip(selected, persons, strict=True), start=1)
    )
