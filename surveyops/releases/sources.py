"""The runs behind a data release, weighted again from their frozen inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from django.utils.translation import gettext as _

import weighting
from surveyops.common.errors import Refusal
from surveyops.design import Design
from surveyops.design.study_recipe import StudyRecipe
from surveyops.weights.archives import read_tables
from surveyops.weights.models import WeightingRun
from surveyops.weights.replaying import difference, fingerprint
from surveyops.weights.sample_tables import weigh_tables
from tabular.errors import some


@dataclass(frozen=True)
class Source:
    """`share` is the run's part of the pooled years."""

    run: WeightingRun
    share: float
    tables: dict[str, pd.DataFrame]
    result: weighting.Result

    @property
    def root(self) -> pd.DataFrame:
        """The table whose rows were put in variance units."""
        return self.result.base.entered.table


def open_sources(runs: Sequence[WeightingRun], shares: Sequence[float]) -> list[Source]:
    sources = []
    for run, share in zip(runs, shares, strict=True):
        tables = read_tables(run.inputs)
        result = weigh_tables(StudyRecipe.from_dict(run.recipe), tables)
        # Reading the run's files back takes longer than all the weighting.
        is_the_same = run.summary.get("fingerprint") == fingerprint(result)
        if not is_the_same and (fault := difference(run, result)):
            message = _("Run %(run)s cannot be made again (%(fault)s). Weight the study again.")
            raise Refusal(
                message % {"run": run.number, "fault": fault}, reason="run_does_not_replay"
            )
        sources.append(Source(run, share, tables, result))
    for source in sources if len(sources) > 1 else ():
        if normalised := source.result.normalised:
            message = _(
                "Run %(run)s has normalised weights (%(stages)s), which cannot be pooled. Weight "
                "the periods together in one run, or without normalising."
            )
            facts = {"run": source.run.number, "stages": some(normalised)}
            raise Refusal(message % facts, reason="normalised_weights")
    kinds = {
        (each.design.method, each.design.rho, *(stage.name for stage in each.final_stages))
        for each in (source.result for source in sources)
    }
    if len(kinds) > 1:
        raise Refusal(
            _("Pooled runs must have the same stages and variance method."), reason="runs_differ"
        )
    ids = pd.concat([source.result.base.ids for source in sources])
    if not ids.is_unique:
        message = _("Pooled runs must cover different periods, but these share cases: %(ids)s.")
        raise Refusal(message % {"ids": some(ids[ids.duplicated()])}, reason="runs_overlap")
    return sources


def with_bands(design: Design, persons: pd.DataFrame) -> pd.DataFrame:
    """A band that was added after a run changes no weight, so no new run would bring it."""
    added = (band for band in design.bands if band.name not in persons and band.of in persons)
    return persons.assign(**{band.name: band.group(persons[band.of]) for band in added})


def persons_of(sources: Sequence[Source]) -> pd.DataFrame:
    """Indexed by id, which stays a column too."""
    persons = pd.concat([with_bands(each.run.study.design, each.result.data) for each in sources])
    return persons.set_axis(pd.Index(persons[sources[0].result.recipe.id]).rename(None))
