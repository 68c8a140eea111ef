"""What a database holds of the fieldwork, less the times and salts that differ in every run."""

import hashlib

from django.apps import apps

LOGGED = ("action", "subject_type", "subject", "before", "after", "affects_weights", "period")
TABLES = {
    "fieldwork.DwellingUnit": (
        *("code", "line", "serial", "number", "street", "latitude", "probability", "retention"),
        *("selection_number", "disposition", "screened_by", "review", "version"),
    ),
    "fieldwork.Household": ("dwelling", "informant", "other_dwellings", "session", "version"),
    "fieldwork.HouseholdMember": ("household__dwelling", "line", "name", "values", "family"),
    "fieldwork.SampledPerson": (
        *("code", "member", "location", "draw", "domain", "probability", "random_group"),
        *("subsamples", "retention", "version"),
    ),
    "fieldwork.Outcome": ("person", "stage", "disposition", "values", "interviewer"),
    "selection.Segment": ("code", "version"),
    "selection.Draw": ("kind", "scope", "method", "seed", "checksum", "parameters", "result"),
}


def digest_of(rows):
    digest = hashlib.sha256()
    for row in rows.iterator():
        digest.update(repr(row).encode())
    return digest.hexdigest()


def fingerprints(*, log_after=0):
    """By table. The log's is of the entries after some id."""
    found = {
        label: digest_of(apps.get_model(label).objects.order_by("pk").values_list("pk", *names))
        for label, names in TABLES.items()
    }
    log = apps.get_model("studies.AuditEntry").objects.filter(pk__gt=log_after).order_by("pk")
    return found | {"log": digest_of(log.values_list("subject_id", *LOGGED))}
