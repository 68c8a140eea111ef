"""How standard errors are worked out."""

from collections.abc import Iterator

from tabular.plurals import counted
from tabular.reports.blocks import Block, Bullets, Formula, Paragraph
from weighting.methods.subject import Subject
from weighting.methods.wording import quoted, sentences
from weighting.output.report import METHODS

SCALES = {
    "brr": "1 ÷ R",
    "fay": "1 ÷ (R × (1 − ρ)²)",
    "jk1": "(R − 1) ÷ R",
    "jk2": "1",
    "jkn": "1",
    "bootstrap": "1 ÷ R",
    "sdr": "4 ÷ R",
}


def variance_estimation(subject: Subject) -> Iterator[Block]:
    result, design = subject.result, subject.result.design
    rho = f", with ρ = {design.rho:g}" if design.rho else ""
    units = counted(len(result.units.unit_labels), "variance unit")
    strata = counted(len(result.units.stratum_labels), "stratum", "strata")
    yield Paragraph(
        sentences(
            f"Standard errors are estimated by {METHODS[design.method]}{rho}.",
            not subject.public
            and f"The design has {units} in {strata}, and "
            f"{counted(design.df, 'degree of freedom', 'degrees of freedom')}.",
            "A finite population correction is applied."
            if result.units.fraction.any()
            else "There is no finite population correction.",
        )
    )
    yield from _replicates(subject) if design.replicates else _linearisation(subject)
    if design.notes and not subject.public:
        yield Bullets(design.notes)


def _replicates(subject: Subject) -> Iterator[Block]:
    design = subject.result.design
    yield Formula("v(θ) = c × Σ k(r) × (θ(r) − θ)², summed over the replicates r = 1, …, R")
    figures = f"R is {design.replicates:,} and c is {design.scale:.6g}."
    low, high = design.rscales.min(), design.rscales.max()
    own = f"Every k is {low:.4g}." if low == high else f"k runs from {low:.4g} to {high:.4g}."
    kinds = {step.kind for stage in subject.result.recipe.stages for step in stage.steps}
    yield Paragraph(
        sentences(
            design.method == "jk1"
            and design.replicates < len(subject.result.units.unit_labels)
            and "The units were dealt in turn into R groups, and each replicate leaves one out.",
            "θ is the estimate from the full sample, and θ(r) that from replicate r.",
            f"Under this method c is usually {SCALES[design.method]}."
            if subject.public
            else f"{figures} {own}",
            "The file design.json gives c as “scale”, and k as “rscales”.",
            kinds
            and f"Cells {'and trimmed cases ' * ('trim' in kinds)}were decided once, on the full "
            "sample. The adjustments were then made again in every replicate, so standard errors "
            "include their effect.",
        )
    )


def _linearisation(subject: Subject) -> Iterator[Block]:
    result = subject.result
    correction = "(1 − f) × " if result.units.fraction.any() else ""
    yield Formula(f"v(θ) = Σ {correction}n ÷ (n − 1) × Σ (z − mean of z)²")
    ignored = result.controls_ignored
    used = [s.name for s in result.final_stages if result.calibration(s) is not None]
    yield Paragraph(
        sentences(
            "The outer sum is over the strata, and the inner one over a stratum's n variance "
            "units. z is a unit's weighted total of the linearised variable.",
            correction and "f is the stratum's sampling fraction.",
            f"For {quoted(used)}, the variable is first replaced by its residual from a "
            "regression on the last control totals' variables. Other adjustments count as fixed."
            if used
            else "The final weights are treated as fixed, so the effect of estimating the "
            "adjustments is left out.",
            used and subject.public and "A public or pooled data release cannot do that.",
            ignored and f"So the control totals of {quoted(ignored)} do not reduce the errors.",
        )
    )
