"""The draws of dwellings and persons, as pure functions. See `selection.procedures`."""

import math
from collections.abc import Mapping

import numpy as np

from sampling.persons import Chance, by_flags, one_by_chances, one_per_group, selection_numbers
from sampling.randomness import Stream, derive_seed
from sampling.release_groups import deal
from sampling.systematic import systematic
from surveyops.selection.procedures import Record
from surveyops.studies.design import Design, Values
from surveyops.studies.design.field import RANDOM_GROUPS


def dwelling_rate(
    design: Design, rates: Mapping[str, float], *, area_probability: float, listed: int
) -> float:
    """The rate in a segment that the design calls for. Above 1 it cannot be met."""
    if design.dwellings.take is None:
        return max(rates.values()) / area_probability
    return design.dwellings.take / max(listed, 1)


def dwelling_parameters(design: Design, rates: Mapping[str, float]) -> Record:
    """`rates` are by segment."""
    groups = [{"name": plan.name, "percent": plan.percent} for plan in design.release_groups]
    independent = design.persons.method == "one_per_domain"
    return {"rates": rates, "release_groups": groups, "independent": independent}


def select_dwellings(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """One systematic pass through a location's listings; then release groups, then numbers.

    Stepped numbers steady the yield of flags, but each gives the next away. Where one of several
    members is taken, knowing it would let the roster's order choose who, so they are `independent`.
    """
    rates = [min(1.0, parameters["rates"][dwelling["segment"]]) for dwelling in candidates]
    start = Stream(seed, "start").uniform()
    taken = systematic(np.array(rates), start).nonzero()[0].tolist()
    plans = parameters["release_groups"]
    groups = deal(len(taken), [plan["percent"] for plan in plans], Stream(seed, "groups"))
    numbers, stream = np.empty(len(taken)), Stream(seed, "numbers")
    numbers[np.argsort(groups, kind="stable")] = (
        stream.uniforms(len(taken))
        if parameters.get("independent")
        else selection_numbers(len(taken), stream.uniform())
    )
    order = np.empty(len(taken), dtype=np.intp)
    for group, plan in enumerate(plans):
        members = groups == group
        order[members] = Stream(seed, "order", plan["name"]).permutation(int(members.sum()))
    selected = [
        {
            "code": candidates[position]["code"],
            "probability": rates[position],
            "release_group": plans[groups[rank]]["name"],
            "release_order": int(order[rank]),
            "selection_number": float(numbers[rank]),
        }
        for rank, position in enumerate(taken)
    ]
    return {"selected": selected, "passes": [{"listed": len(candidates), "start": start}]}


def select_missed_dwellings(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """Missed dwellings are taken at a `rate`, and each gets a number of its own."""
    taken = systematic(
        np.full(len(candidates), parameters["rate"]), Stream(seed, "start").uniform()
    )
    numbers = Stream(seed, "number").uniforms(len(candidates)).tolist()
    selected = [
        {**dwelling, "probability": parameters["rate"], "selection_number": number}
        for dwelling, number, take in zip(candidates, numbers, taken, strict=True)
        if take
    ]
    return {"selected": selected}


def keep_some(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """Keep a number of the candidates, systematically and with equal chances."""
    rate, start = parameters["keep"] / len(candidates), Stream(seed, "start").uniform()
    kept = systematic(np.full(len(candidates), rate), start).nonzero()[0].tolist()
    selected = [{**candidates[position], "probability": rate} for position in kept]
    return {"selected": selected, "passes": [{"at risk": len(candidates), "start": start}]}


def select_recontacts(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """A share of each interviewer's cases, rounded up so that nobody goes unchecked."""
    selected = []
    for interviewer in sorted({case["interviewer"] for case in candidates}):
        own = [case for case in candidates if case["interviewer"] == interviewer]
        keep = math.ceil(round(parameters["share"] * len(own), 9))
        selected += keep_some(own, {"keep": keep}, derive_seed(seed, interviewer))["selected"]
    return {"selected": sorted(selected, key=lambda case: case["code"])}


def person_candidate(
    design: Design, rates: Mapping[str, float], line: int, values: Values, family: int = 1
) -> Record:
    domain = design.domain_of(values)
    if domain is None:
        return {"line": line, "domain": None, "relative_rate": 0.0}
    in_family = {"in_each_family": True}
    raised = [rates[each.rate_of] for each in design.persons.supplements if each.holds(values)]
    return {
        "line": line,
        "domain": domain.name,
        "relative_rate": max([rates[domain.name], *raised]) / max(rates.values()),
        **({"family": family} if design.persons.families else {}),
        **(in_family if design.persons.in_each_family else {}),
        "subsamples": {
            each.name: {"groups": each.groups_for(values), "session": each.session}
            | ({"chance": each.chance_for(values)} if each.one_per_household else {})
            | (in_family if each.in_each_family else {})
            for each in design.subsamples
        },
    }


def select_persons(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """The dwelling's number decides who. The seed gives only the session and subsamples.

    A household that already has its `session` keeps it. Subsamples that are `settled` take nobody.
    """
    number, domains = parameters["selection_number"], [member["domain"] for member in candidates]
    if parameters["method"] == "flags":
        chances = by_flags([member["relative_rate"] for member in candidates], number)
    elif parameters["method"] == "one_per_domain":
        groups = [each["domain"] and (each["domain"], _family(each, each)) for each in candidates]
        chances = one_per_group(groups, number)
    else:
        chances = [Chance(1.0, domain is not None) for domain in domains]
    sessions, session = parameters.get("sessions", []), parameters.get("session", "")
    if sessions and not session:
        session = sessions[int(Stream(seed, "session").uniform() * len(sessions))]
    selected = []
    for member, chance in zip(candidates, chances, strict=True):
        if chance.selected:
            group = 1 + int(Stream(seed, "group", str(member["line"])).uniform() * RANDOM_GROUPS)
            subsamples = {
                name: len(rule["groups"])
                / RANDOM_GROUPS
                / (len(sessions) if rule["session"] else 1)
                for name, rule in member["subsamples"].items()
                if group in rule["groups"]
                and rule["session"] in (None, session)
                and name not in parameters.get("settled", ())
            }
            selected.append(
                {
                    "line": member["line"],
                    "domain": member["domain"],
                    "probability": chance.probability,
                    "random_group": group,
                    "subsamples": subsamples,
                }
            )
    _keep_one_per_household(selected, candidates, seed)
    return {"selected": selected, "session": session}


def _family(member: Record, rule: Record) -> int:
    """The family within which a rule chooses. To most rules, a household is all family 1."""
    return int(member["family"]) if rule.get("in_each_family") else 1


def _keep_one_per_household(selected: list[Record], candidates: list[Record], seed: int) -> None:
    """Narrow each such subsample to one of those, in a family, who would otherwise be in it."""
    members = {member["line"]: member for member in candidates}
    rivals: dict[tuple[str, int], list[Record]] = {}
    for person in selected:
        member = members[person["line"]]
        for name in person["subsamples"]:
            if "chance" in (rule := member["subsamples"][name]):
                rivals.setdefault((name, _family(member, rule)), []).append(person)
    for (name, family), inside in rivals.items():
        if len(inside) < 2:
            continue
        relative = [members[person["line"]]["subsamples"][name]["chance"] for person in inside]
        labels = [name] if family == 1 else [name, str(family)]
        chances = one_by_chances(relative, Stream(seed, "one", *labels).uniform())
        for person, chance in zip(inside, chances, strict=True):
            if chance.selected:
                person["subsamples"][name] *= chance.probability
            else:
                del person["subsamples"][name]
