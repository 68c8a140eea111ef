"""The draws of dwellings and persons, as pure functions. See `selection.procedures`."""

import numpy as np

from sampling.persons import Chance, by_flags, one_per_group, selection_numbers
from sampling.randomness import Stream
from sampling.release_groups import deal
from sampling.systematic import systematic
from surveyops.selection.procedures import Record
from surveyops.studies.design import Design, Values


def dwelling_rate(design: Design, *, area_probability: float, listed: int) -> float:
    """The rate in a segment that the design calls for. Above 1 it cannot be met."""
    if design.dwellings.take is None:
        return design.top_rate / area_probability
    return design.dwellings.take / max(listed, 1)


def select_dwellings(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """One systematic pass through a location's listings; then release groups, then numbers."""
    rates = [min(1.0, parameters["rates"][dwelling["segment"]]) for dwelling in candidates]
    start = Stream(seed, "start").uniform()
    taken = systematic(np.array(rates), start).nonzero()[0].tolist()
    plans = parameters["release_groups"]
    groups = deal(len(taken), [plan["percent"] for plan in plans], Stream(seed, "groups"))
    numbers = np.empty(len(taken))
    numbers[np.argsort(groups, kind="stable")] = selection_numbers(
        len(taken), Stream(seed, "numbers").uniform()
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


def number_missed_dwelling(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """A missed dwelling inherits its probability, and gets a number of its own."""
    number = Stream(seed, "number").uniform()
    return {"selected": [{**dwelling, "selection_number": number} for dwelling in candidates]}


def person_candidate(design: Design, line: int, values: Values) -> Record:
    domain = design.domain_of(values)
    if domain is None:
        return {"line": line, "domain": None, "relative_rate": 0.0}
    return {"line": line, "domain": domain.name, "relative_rate": domain.rate / design.top_rate}


def select_persons(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """The seed is not used: the dwelling's number was drawn before any visit."""
    number, domains = parameters["selection_number"], [member["domain"] for member in candidates]
    if parameters["method"] == "flags":
        chances = by_flags([member["relative_rate"] for member in candidates], number)
    elif parameters["method"] == "one_per_domain":
        chances = one_per_group(domains, number)
    else:
        chances = [Chance(1.0, domain is not None) for domain in domains]
    selected = [
        {"line": member["line"], "domain": member["domain"], "probability": chance.probability}
        for member, chance in zip(candidates, chances, strict=True)
        if chance.selected
    ]
    return {"selected": selected}
