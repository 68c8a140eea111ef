"""Whom the survey is about, and how they were selected within their households."""

from collections.abc import Iterator

from surveyops.design import Design
from surveyops.design.field import NOT_SELECTED, RANDOM_GROUPS, Subsample
from surveyops.design.names import FOLLOW_UP_FACTOR
from surveyops.design.samples import PersonSample, probability_column
from surveyops.methods_report.frozen import Frozen, not_recorded
from tabular.plurals import counted
from tabular.reports.blocks import Block, Bullets, Formula, Heading, Paragraph, Row, Table
from weighting.methods.wording import NONE, amount, between, in_words, quoted, sentences, whole


def population(frozen: Frozen) -> Iterator[Block]:
    design = frozen.design
    who = "households"
    if design.has_persons:
        who = "the members of households" if design.has_rosters else "people"
    groups = [(each.name, design.who(each)) for each in design.domains]
    if len(groups) == 1 and not design.domains[0].where:
        groups = []
    groups += [
        (each.label or each.name, design.who(design.samples.group(each.name)))
        for each in design.person_samples
    ]
    outside = [
        x.label for stage in design.worked_stages for x in stage.dispositions if x.aapor == "NE"
    ]
    yield Paragraph(
        sentences(
            f"The survey is of {who} that the frame covers"
            + (", in the groups below." if groups else "."),
            design.exclusions
            and f"These were never selected: {quoted(each.label for each in design.exclusions)}.",
            outside
            and "A case is outside the population from the stage at which it ended as "
            f"{quoted(dict.fromkeys(outside), 'or')}.",
        )
    )
    if groups:
        rows = [Row([name, told[:1].upper() + told[1:]]) for name, told in groups]
        label = "Domain" if design.domains else "Sample"
        yield Table("The groups that were sampled", [label, "Who is in it"], rows, text_columns=2)


def later_selection(frozen: Frozen) -> Iterator[Block]:
    """What was drawn among the cases, whatever frame they came from."""
    design = frozen.design
    if design.household_subsamples:
        yield Heading("Subsamples of households", 2)
        yield Bullets(
            [
                f"“{each.label or each.name}” takes 1 in {each.one_in} of the sampled dwellings, "
                "systematically from a random start. It has "
                f"{counted(frozen.cases[probability_column(each.name)].count(), 'case')}."
                for each in design.household_subsamples
            ]
        )
    if design.has_rosters:
        yield Heading("Persons", 2)
        yield from _person_samples(frozen) if design.person_samples else _persons(frozen)
    if design.has_persons and (kept := frozen.persons["thinning_probability"]).lt(1).any():
        dropped = frozen.record.get("thinned")
        yield Paragraph(
            sentences(
                "Where a location had more persons than it could take, they were subsampled.",
                dropped and f"That dropped {dropped:,}.",
                not frozen.public and f"The chance of staying there was {between(kept[kept < 1])}.",
            )
        )
    if design.subsamples:
        yield Heading("Subsamples of persons", 2)
        rows = [_subsample(frozen, each) for each in design.subsamples]
        headings = ["Subsample", "How it was drawn", "Persons", "Probability"]
        note = "Persons are counted whether or not they responded."
        yield Table("Subsamples of the selected persons", headings, rows, [note], text_columns=2)
    if FOLLOW_UP_FACTOR in frozen.cases:
        yield from _follow_up(frozen)


def _persons(frozen: Frozen) -> Iterator[Block]:
    design, plan = frozen.design, frozen.design.persons
    within = "family" if plan.in_each_family else "household"
    how, formula = "Every member who is in a domain was selected, with the probability 1.", ""
    if plan.method == "flags":
        how = (
            "Each dwelling had a random number between 0 and 1. A member was selected if that was "
            "below their probability:"
        )
        formula = "P = the domain's rate ÷ the highest rate of any domain"
    elif plan.takes_one:
        how = f"In each {within}, one member of each domain was selected at random."
        formula = f"P = 1 ÷ the {within}'s members in the domain"
    yield Paragraph(f"The members of each responding household were listed on a roster. {how}")
    if plan.method == "all":
        return
    yield Formula(formula)
    chances = frozen.persons["person_probability"] / frozen.persons["thinning_probability"]
    everyone = {each.name for each in design.release_groups if each.take_everyone}
    raised = [design.who(each) for each in plan.supplements if plan.method == "flags"]
    yield Paragraph(
        sentences(
            raised and f"The rate was raised to that of another domain for {in_words(raised)}.",
            frozen.cases["release_group"].isin(everyone).any()
            and "In a random part of the dwellings, every member in a domain was taken.",
            f"Among those selected, P is {between(chances)}.",
        )
    )
    if plan.method == "flags" and design.domains[1:]:
        yield domain_rates(design)


def domain_rates(design: Design) -> Table:
    """With a fixed take, the rates count only in relation to each other."""
    last = 1 + max(len(each.density_rates) for each in design.domains)
    strata = [design.rates(stratum) for stratum in range(1, last + 1)]
    overall = design.frame_kind.draws_psus and not design.dwellings.take
    rows = [
        Row(
            [
                name,
                *[amount(1 / rate)] * overall,
                *(amount(own[name] / max(own.values())) for own in strata),
            ]
        )
        for name, rate in strata[0].items()
    ]
    chances = [f"P in stratum {at}" for at in range(1, last + 1)] if last > 1 else ["P"]
    note = sentences(
        "These are the design's figures when the run was made.",
        overall and "The rate is that of a full release of the sample.",
        last > 1
        and "The strata are density strata: areas where some domains have higher rates. A frame "
        "with none is all in stratum 1.",
        last > 1 and overall and "The rate shown is that of stratum 1.",
    )
    headings = ["Domain", *["Rate, 1 in"] * overall, *chances]
    return Table("The domains' rates", headings, rows, [note])


def _person_samples(frozen: Frozen) -> Iterator[Block]:
    design, eligible = frozen.design, frozen.record.get("eligible")
    yield Paragraph(
        "The members of each responding household were listed on a roster. Each sample below was "
        "drawn with its own random numbers. Where it takes t of n eligible members:"
    )
    yield Formula("P = t ÷ n, times the probability of any sample or subsample that it is drawn in")
    rows = []
    for each in design.person_samples:
        count = sum(x["count"] for x in eligible or () if each.name in x["groups"])
        selected = frozen.persons[probability_column(each.name)].count()
        figures = [NONE if eligible is None else whole(count), whole(selected)]
        rows.append(Row([each.label or each.name, _taken(design, each), *figures]))
    headings = ["Sample", "It takes", "Eligible on the rosters", "Selected"]
    note = "The eligible are counted in all responding households, and before any earlier draw."
    yield Table("Samples of persons", headings, rows, [note], text_columns=2)
    if eligible is None:
        yield not_recorded("the numbers of eligible members")


def _taken(design: Design, sample: PersonSample) -> str:
    labels = design.samples.labels
    told = f"{sample.take} in each household" if sample.take else "All who are eligible"
    told += f", from “{labels[sample.of]}”" if sample.of else ""
    return told + (f", in the subsample “{labels[sample.households]}”" if sample.households else "")


def _subsample(frozen: Frozen, subsample: Subsample) -> Row:
    persons, how = frozen.persons, how_drawn(frozen.design, subsample)
    chances = persons[subsample.probability_column][persons[subsample.name] != NOT_SELECTED]
    return Row(
        [subsample.label, how, whole(len(chances)), between(chances) if len(chances) else NONE]
    )


def how_drawn(design: Design, subsample: Subsample) -> str:
    parts = [
        design.who(part)
        + (f", in {len(part.groups)} of {RANDOM_GROUPS} random groups" if some else "")
        + (f", with a relative chance of {part.chance:g}" if part.chance != 1 else "")
        for part in subsample.parts
        for some in [len(part.groups) < RANDOM_GROUPS]
    ]
    within = "family" if subsample.in_each_family else "household"
    return sentences(
        f"From {'; '.join(parts)}.",
        subsample.session
        and f"Households assigned at random to the session “{subsample.session}”.",
        subsample.one_per_household and f"One in each {within}.",
    )


def _follow_up(frozen: Frozen) -> Iterator[Block]:
    factors = frozen.cases[FOLLOW_UP_FACTOR].dropna()
    drawn = factors[factors > 0]
    yield Heading("Follow-up of nonrespondents", 2)
    yield Paragraph(
        f"At a cut-off, {counted(len(factors), 'case was', 'cases were')} still open. A systematic "
        f"sample of {len(drawn):,} was followed up. Their weights are multiplied by the cases open "
        f"÷ those drawn, which is {between(drawn) if len(drawn) else amount(0)}. The others have "
        "no weight, even if they answered later."
    )
