"""A sample of areas: its frame, strata, PSUs, segments and dwellings."""

import math
from collections.abc import Iterator
from typing import Any

from surveyops.design.areas import PsuPlan
from surveyops.methods_report.frozen import Frozen, not_recorded
from surveyops.methods_report.kinds import shared
from surveyops.weights.variance_units import PAIRED_METHODS
from tabular.plurals import counted
from tabular.reports.blocks import Block, Formula, Heading, Paragraph, Row, Table
from weighting.methods.wording import amount, between, in_words, quoted, sentences, whole

BY_SIZE, EQUALLY = "π = n × M ÷ ΣM", "π = n ÷ N"
BY_LAHIRI = "π = ((N − n) × M ÷ ΣM + n − 1) ÷ (N − 1)"
METHODS = {
    "systematic": ("systematically, with probability proportional to size", BY_SIZE),
    "sampford": ("by Sampford's method, with probability proportional to size", BY_SIZE),
    "controlled": ("by controlled selection, with probability proportional to size", BY_SIZE),
    "lahiri": (
        "by Lahiri's method, in which a sample's chance follows its total size",
        BY_LAHIRI,
    ),
    "equal": ("systematically, with equal probabilities", EQUALLY),
    "srs": ("by simple random sampling", EQUALLY),
    "replacement": (
        "with replacement, by independent draws with probability proportional to size",
        "expected hits = n × M ÷ ΣM",
    ),
}
SYMBOLS = {
    "n": "n is the number drawn in the stratum",
    "N": "N is its number of PSUs",
    "M": "M is a PSU's size, and ΣM the stratum's",
}
ADDED = {"permit": "building permits", "supplemental": "supplemental blocks"}


def frame(frozen: Frozen) -> Iterator[Block]:
    found, plan = frozen.frame, frozen.design.psus
    if not found:
        yield Paragraph("The frame is a list of areas, each with a measure of size.")
        yield not_recorded("the frame's number of areas and its total size")
        return
    units = sum(each["units"] for each in found["strata"])
    yield Paragraph(
        sentences(
            f"The frame is a list of {counted(found['rows'], 'area')}. Its column of size, "
            f"“{found['size_column']}”, adds up to {amount(found['total'])}.",
            plan.combine
            and "Areas that were too small to be sampled alone joined their neighbours.",
            f"The sample was drawn from {counted(units, 'primary sampling unit')} (PSUs) with a "
            "size above zero.",
            found["composite"]
            and "The measure of size is composite: the people in each of "
            f"{counted(len(found['composite']), 'group')}, times the group's mean sampling rate.",
        )
    )


def selection(frozen: Frozen) -> Iterator[Block]:
    yield Heading("Strata and allocation", 2)
    yield from _strata(frozen)
    yield Heading("Primary sampling units", 2)
    yield from _psus(frozen)
    if not frozen.frame.get("listed_whole"):
        yield Heading("Segments", 2)
        yield from _segments(frozen)
    yield Heading("Dwellings", 2)
    yield from _dwellings(frozen)
    yield from shared.lost_and_split(frozen)


def _allocation(plan: PsuPlan) -> str:
    if plan.strata == "nested":
        names = list(dict.fromkeys([*plan.major_sort, *plan.minor_sort]))
        return sentences(
            "Certainty PSUs, if any, were set aside. The others were cut into strata of about "
            f"equal size{f', along {quoted(names)}' if names else ''}.",
            plan.minor_per_major > 1
            and f"A major stratum is made of {counted(plan.minor_per_major, 'stratum', 'strata')}.",
            f"The design takes {counted(plan.per_stratum, 'PSU')} from each stratum.",
        )
    if plan.stated:
        return "The strata are the frame's own, and the design states each one's number of PSUs."
    rule = shared.sharing(plan.allocation, plan.minimum_per_stratum)
    return f"The strata are the frame's own. They shared the sample {rule}"


def _strata(frozen: Frozen) -> Iterator[Block]:
    plan, strata = frozen.design.psus, frozen.frame.get("strata", [])
    if len(strata) == 1:
        yield Paragraph("The frame was sampled as a single stratum.")
    else:
        yield Paragraph(_allocation(plan))
    if not strata:
        yield not_recorded("each stratum's size, and the number drawn from it")
    elif not frozen.public:
        keys = ["units", "size", "n", *([] if plan.repeats else ["certainties"])]
        totals = {"stratum": "All", **{key: sum(each[key] for each in strata) for key in keys}}
        rows = [
            Row([each["stratum"], *(_figure(key, each[key]) for key in keys)], each is totals)
            for each in ([*strata, totals] if strata[1:] else strata)
        ]
        drawn = ["Hits"] if plan.repeats else ["PSUs drawn", "Of them, certain"]
        headings = ["Stratum", "PSUs in the frame", "Measure of size", *drawn]
        yield Table("Strata and allocation", headings, rows)


def _figure(key: str, value: float) -> str:
    return amount(value) if key == "size" else whole(value)


def _psus(frozen: Frozen) -> Iterator[Block]:
    plan = frozen.design.psus
    how, formula = METHODS[plan.method]
    in_order = plan.method in ("systematic", "equal") and plan.sort
    yield Paragraph(
        sentences(
            f"PSUs were drawn within strata {how}.",
            in_order and f"The frame was sorted by {quoted(plan.sort)}.",
            in_order and plan.serpentine and "The sort was serpentine.",
            plan.controls and f"The controls were {quoted(plan.controls)}.",
        )
    )
    yield Formula(formula)
    yield Paragraph(
        sentences(
            f"Here {'; '.join(told for symbol, told in SYMBOLS.items() if symbol in formula)}.",
            formula == BY_SIZE
            and f"A PSU that reached {plan.certainty:.0%} of the sampling interval ΣM ÷ n was "
            "taken with certainty, as was any that then reached the whole of the new interval. "
            "The formula is for the others.",
            plan.repeats and "A PSU counts hits ÷ expected hits times in the weights.",
            frozen.record and not frozen.public and _psu_example(frozen),
        )
    )
    if frozen.record:
        yield Paragraph(_psus_drawn(frozen))


def _psus_drawn(frozen: Frozen) -> str:
    plan, every, own = frozen.design.psus, frozen.locations, frozen.own_locations
    psus = every.drop_duplicates("unit")
    drawn = counted(len(psus), "PSU")
    return sentences(
        f"The {counted(psus['hits'].sum(), 'hit')} fell on {drawn}."
        if plan.repeats
        else f"The sample has {drawn}.",
        not (frozen.public or plan.repeats)
        and f"Their probabilities are {between(psus['probability'])}.",
        f"The largest were divided, which gives {counted(len(every), 'location')} for fieldwork."
        if len(every) > len(psus)
        else "Each is a location for fieldwork.",
        plan.periods > 1
        and f"The locations were allotted at random to {counted(plan.periods, 'period')}.",
        len(own) < len(every) and f"This run's periods have {len(own):,} of them.",
        frozen.frame["listed_whole"] and "Each PSU is a single segment.",
    )


def _psu_example(frozen: Frozen) -> str:
    """The first PSU whose recorded chance the formula gives, in a stratum's own figures."""
    plan, psus = frozen.design.psus, frozen.locations.drop_duplicates("unit")
    certain = (psus["probability"] == 1) & (not plan.repeats)
    strata = {each["stratum"]: each for each in frozen.frame["strata"]}
    for code, psu in psus[~certain].iterrows():
        if (stratum := strata.get(psu["stratum"])) is None:
            continue
        taken = psus["measure_of_size"][certain & (psus["stratum"] == psu["stratum"])]
        n, units = stratum["n"] - len(taken), stratum["units"] - len(taken)
        size, total = psu["measure_of_size"], stratum["size"] - taken.sum()
        chance = psu["expected_hits" if plan.repeats else "probability"]
        share = f"{amount(size)} ÷ {amount(total)}"
        working, value = {
            BY_LAHIRI: (
                f"(({units} − {n}) × {share} + {n} − 1) ÷ ({units} − 1)",
                ((units - n) * size / total + n - 1) / max(units - 1, 1),
            ),
            EQUALLY: (f"{n} ÷ {units}", n / units),
        }.get(METHODS[plan.method][1], (f"{n} × {share}", n * size / total))
        if math.isclose(value, chance):
            return f"For example, the PSU of location {code} has {working} = {amount(chance)}."
    return ""


def _segments(frozen: Frozen) -> Iterator[Block]:
    plan, passes = frozen.design.segments, frozen.frame.get("segments", {})
    areas: dict[str, Any] = passes.get("area", {})
    yield Paragraph(
        sentences(
            "In each location, areas that were too small were joined with the next in order, to "
            "form segments. Segments were drawn systematically, with probability proportional to "
            "size.",
            areas
            and f"In the locations that are weighted, {counted(areas['areas'], 'area')} formed "
            f"{counted(areas['formed'], 'segment')}, and the draws took {areas['n']:,} "
            f"({areas['certainties']:,} with certainty).",
        )
    )
    yield Formula("p = m × S ÷ ΣS")
    yield Paragraph(
        sentences(
            "Here m is the number drawn in the location, S a segment's size and ΣS the "
            "location's. A segment for which this reaches 1 is certain, and the formula is then "
            "for the others.",
            plan.first_phase
            and "That was a first phase. Its segments' dwellings were counted in the field, and a "
            "second phase kept some with probability proportional to size × growth ÷ first-phase "
            "probability.",
            *(
                f"A frame of {name} gave {counted(passes[kind]['n'], 'more segment')}, drawn in "
                "the same way."
                for kind, name in ADDED.items()
                if kind in passes
            ),
            plan.first_phase
            and frozen.record
            and f"It kept {sum(each['count'] for each in frozen.record['segments']):,}.",
        )
    )
    if not frozen.record:
        yield not_recorded("the numbers of segments that were formed and drawn")


def _dwellings(frozen: Frozen) -> Iterator[Block]:
    design, counts = frozen.design, frozen.record.get("dwellings")
    plan, done = design.dwellings, "counted" if design.dwellings.counted else "listed"
    found = f" That found {counts['listed']:,}." if counts else ""
    yield Paragraph(f"The dwellings of each sampled segment were {done} in the field.{found}")
    each_hit = " for each hit of its PSU" if design.psus.repeats else ""
    takes = in_words(sorted({plan.take or 0, *plan.takes.values()}), "or")
    takes += ", by stratum" if plan.takes and not takes.isdigit() else ""
    if plan.until_complete:
        yield Paragraph(
            "A segment's doors were put in a systematic order from a random start, and tried in "
            f"that order. The goal was a number of completed households{each_hit}: {takes}. Every "
            "door that was opened is a case. The weights take those doors as a sample of this size:"
        )
        yield Formula("q = doors opened ÷ dwellings in the segment")
        return
    start = "Dwellings were drawn systematically, in their order in the field, from a random start."
    if plan.take:
        yield Paragraph(f"{start} The design's take in a segment{each_hit} is {takes}.")
        yield Formula(
            "q = take ÷ dwellings in the segment, or 1 if there are no more than the take"
        )
    else:
        whose = " of the most heavily sampled domain" if design.domains[1:] else ""
        dense = any(each.density_rates for each in design.domains)
        places = ["in a segment of a higher density stratum"] * dense
        places += ["in a location with a target of its own", "where the rates were changed later"]
        yield Paragraph(
            f"{start} The rate made up for the earlier stages, so that a dwelling had the overall "
            f"rate r{whose}. In the design, r is 1 in {amount(1 / design.top_rate)}. It would "
            f"differ {in_words(places, 'or')}."
        )
        yield Formula("q = r ÷ (PSU's probability × segment's probability), and at most 1")
    yield from shared.release(frozen)


def units(frozen: Frozen) -> str:
    design = frozen.design
    if design.psus.repeats:
        return (
            "Each hit is a variance unit. The cases of a PSU with several hits were dealt among "
            "them at random."
        )
    certain = (frozen.cases["psu_probability"] == 1).any() and not frozen.public
    return sentences(
        "A location that was not certain is one variance unit, and those of a stratum stay "
        "together.",
        design.weighting.variance.method in PAIRED_METHODS
        and "They are paired in the order of selection.",
        "One that is alone in its stratum joins a neighbouring stratum, which tends to overstate "
        "the variance.",
        "Only some periods are weighted, so no location counts as certain."
        if frozen.run.periods
        else (certain or frozen.public)
        and "A certain location gives two units, each a random half of its segments, or of its "
        "dwellings if it has one segment.",
        (certain or frozen.public)
        and not frozen.run.periods
        and design.weighting.certainty_strata
        and "Certain locations are combined if there are more than the design allows strata.",
    )
