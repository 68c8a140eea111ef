"""Fieldwork as one table: a row for each case at each stage that it has reached.

It reads every case. To count them, use `totals`.
"""

import pandas as pd
from django.db.models import QuerySet

from surveyops.monitoring.case_weights import Weights
from surveyops.monitoring.states import Facts, cases_in, classifier, place_of, with_facts
from surveyops.monitoring.totals import usernames
from surveyops.selection.models import Location
from surveyops.studies.models import Study

COLUMNS = (
    *("case", "stage", "location", "interviewer", "domain", "weight"),
    *("aapor", "ended_on", "not_followed_up"),
)


def stage_records(study: Study, locations: QuerySet[Location], *, weighted: bool) -> pd.DataFrame:
    """An unfinished stage has no `ended_on`. Weights take long, so are read only if asked for."""
    weights, rows = Weights(study, locations) if weighted else None, []
    for stage in study.design.worked_stages:
        class_of, first = classifier(study.design, stage), ("code", f"{place_of(stage)}__code")
        cases = with_facts(study, stage, cases_in(locations, stage))
        if weights:
            found = weights.of(stage, cases, *first)
        else:
            found = ((row, 1.0, 1.0) for row in cases.values_list(*first, *Facts._fields))
        for row, weight, _chance in found:
            code, place, worker, domain, _sampled, day, ending, *attempts = row
            state = class_of(ending, *attempts), day, bool(day and not ending)
            rows.append((code, stage.name, place, worker, domain, weight, *state))
    names = usernames({row[3] for row in rows})
    records = pd.DataFrame(rows, columns=COLUMNS).astype({"weight": float, "not_followed_up": bool})
    records = records.assign(
        interviewer=[names[row[3]] for row in rows], ended=records["ended_on"].notna(), cases=1
    )
    return records if weighted else records.drop(columns="weight")
