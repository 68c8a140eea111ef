"""Who is selected from a roster. A stored draw is replayed through `select_persons`."""

from collections.abc import Collection, Mapping, Sequence

from sampling.persons import Chance, by_flags, one_by_chances, one_per_group, stream_of
from sampling.randomness import Name, Stream, first_uniform
from surveyops.design import Design, Values
from surveyops.design.field import RANDOM_GROUPS, Subsample
from surveyops.fieldwork.rules import samples
from surveyops.selection.procedures import Record


def person_code(dwelling: str, line: int) -> str:
    return f"{dwelling}-P{line}"


def method_of(design: Design, take_everyone: bool) -> str:
    if design.person_samples:
        return samples.METHOD
    return "all" if take_everyone else design.persons.method


def selects_late_members(design: Design, *, take_everyone: bool) -> bool:
    """Each gets the chance they would have had. Where one is taken from several, that stands."""
    return take_everyone or not design.persons.takes_one


def settled_subsamples(design: Design) -> list[Subsample]:
    """Those closed to a late member. Else a late family of one could be made a certain choice."""
    families = design.persons.families
    return [each for each in design.subsamples if families and each.one_per_household]


def selection_parameters(
    design: Design,
    selection_number: float | None,
    *,
    take_everyone: bool,
    session: str = "",
    late: bool = False,
    marked: Collection[str] = (),
) -> Record:
    """`take_everyone` is the release group's. A `late` member joins a household's `session`.

    `marked` are the household subsamples that the dwelling is in.
    """
    settled = [each.name for each in settled_subsamples(design)] if late else []
    method = method_of(design, take_everyone)
    return {
        "method": method,
        **({"first_domain": design.domains[0].name} if method == "one_from_each_domain" else {}),
        "selection_number": selection_number,
        "sessions": design.fieldwork.sessions,
        "session": session,
        **({"settled": settled} if settled else {}),
        **(samples.sample_parameters(design, marked, late=late) if design.person_samples else {}),
    }


def person_candidate(
    design: Design, rates: Mapping[str, float], line: int, values: Values, family: int = 1
) -> Record:
    if design.person_samples:
        open_to = samples.samples_open_to(design, values)
        return {"line": line, "domain": "", "subsamples": {}, "samples": open_to}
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
    drawn: list[dict[str, float]] = [{}] * len(candidates)
    if parameters["method"] == samples.METHOD:
        drawn = samples.draw_samples(candidates, parameters)
        chances = [
            Chance(samples.chance_of_any(member, candidates, parameters), bool(own))
            for member, own in zip(candidates, drawn, strict=True)
        ]
    elif parameters["method"] == "flags":
        chances = by_flags([member["relative_rate"] for member in candidates], number)
    elif parameters["method"] == "one_per_domain":
        groups = [each["domain"] and (each["domain"], _family(each, each)) for each in candidates]
        chances = one_per_group(groups, number)
    elif parameters["method"] == "one_from_each_domain":
        chances = _one_from_each_domain(candidates, parameters)
    else:
        chances = [Chance(1.0, domain is not None) for domain in domains]
    sessions, session = parameters.get("sessions", []), parameters.get("session", "")
    if sessions and not session:
        session = session_of(sessions, seed)
    selected = []
    for member, chance, own in zip(candidates, chances, drawn, strict=True):
        if chance.selected:
            group = random_group(member["line"], seed)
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
                    **({"samples": own} if own else {}),
                }
            )
    _keep_one_per_household(selected, candidates, seed)
    return {"selected": selected, "session": session}


def session_of(sessions: Sequence[str], seed: int) -> str:
    return sessions[int(first_uniform(seed, "session") * len(sessions))]


def random_group(line: int, seed: int) -> int:
    return 1 + int(first_uniform(seed, "group", str(line)) * RANDOM_GROUPS)


def usual_streams(design: Design, seed: int, members: int) -> list[Name]:
    """Those of `session_of` and `random_group`, which nearly every household needs."""
    groups: list[Name] = [(seed, ("group", str(line))) for line in range(1, members + 1)]
    return [(seed, ("session",)), *groups] if design.fieldwork.sessions else groups


def subsample_number(name: str, family: int, seed: int) -> float:
    """The one by which a subsample takes one person of a family."""
    return Stream(seed, "one", *([name] if family == 1 else [name, str(family)])).uniform()


def domain_number(number: float, domain: str, family: int, *, first: str) -> float:
    """Each domain, in each family, has its own number. The `first` keeps the dwelling's."""
    is_first = (domain, family) == (first, 1)
    return number if is_first else stream_of(number, domain, str(family)).uniform()


def _one_from_each_domain(candidates: list[Record], parameters: Record) -> list[Chance]:
    number, first = parameters["selection_number"], parameters["first_domain"]
    groups = [each["domain"] and (each["domain"], _family(each, each)) for each in candidates]
    chances = [Chance(0.0, False)] * len(groups)
    for group in set(groups) - {None}:
        own = domain_number(number, group[0], group[1], first=first)
        for at, chance in enumerate(one_per_group(groups, own)):
            if groups[at] == group:
                chances[at] = chance
    return chances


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
        chances = one_by_chances(relative, subsample_number(name, family, seed))
        for person, chance in zip(inside, chances, strict=True):
            if chance.selected:
                person["subsamples"][name] *= chance.probability
            else:
                del person["subsamples"][name]
