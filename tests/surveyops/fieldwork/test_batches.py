"""Entries made many at a time leave the records that the forms' services do."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from surveyops.common.errors import Forbidden, Refusal
from surveyops.fieldwork.models import (
    Assignment,
    ContactAttempt,
    DwellingUnit,
    Household,
    HouseholdMember,
    Outcome,
    SampledPerson,
)
from surveyops.fieldwork.services import batch_contacts, batch_listings, batches, listing
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.services.contacts import Contact, record_contact
from surveyops.fieldwork.services.screening import RosterEntry
from surveyops.fieldwork.services.visits import Visit
from surveyops.selection.models import Draw
from surveyops.studies.models import AuditEntry
from tests.studies import ADULT, CHILD, ELDER

ROSTERS = [[CHILD, ADULT], [], [ELDER], [ADULT, ELDER, CHILD]]
# What stands for a row that another points to, since ids differ from one way to the other.
NAMES = {"dwelling": "code", "household": "dwelling__code", "member": "line", "person": "code"}
NAMES["draw"] = "scope"


def records(unlogged=("open roster", "record contact")):
    found = {}
    for model in (
        DwellingUnit,
        Household,
        HouseholdMember,
        SampledPerson,
        Outcome,
        Assignment,
        ContactAttempt,
        Draw,
    ):
        fields = [each for each in model._meta.fields if each.name != "id"]
        names = [f"{f.name}__{NAMES[f.name]}" if f.name in NAMES else f.name for f in fields]
        times = [f.get_internal_type() == "DateTimeField" for f in fields]
        found[model] = sorted(
            repr([bool(value) if timed else value for value, timed in zip(row, times, strict=True)])
            for row in model.objects.values_list(*names)
        )
    logged = ("action", "actor", "subject_type", "subject", "before", "after", "period")
    entries = AuditEntry.objects.exclude(action__in=unlogged)
    return found, sorted(map(repr, entries.values_list(*logged, "affects_weights", "location")))


def ending(person):
    return "refused" if person.code.endswith("P1") else "complete"


def one_by_one(team, cases):
    for case, roster in zip(cases, ROSTERS, strict=True):
        team.screen(case, *roster) if roster else team.close(case, "vacant")
    for person in team.location.persons.all():
        team.contact(person, "not_home", stage="interview")
    for person in team.location.persons.all():
        team.record(person, "interview", ending(person))


def all_at_once(team, cases):
    given = {"actor": team.administrator, "location": team.location}
    screeners = [
        batches.FirstScreener.checked(
            case, "complete" if own else "vacant", [*map(RosterEntry, own)]
        )
        for case, own in zip(cases, ROSTERS, strict=True)
    ]
    batches.enter_screeners(**given, screeners=screeners)
    for person in team.location.persons.all():
        team.contact(person, "not_home", stage="interview")
    stage = team.study.design.person_stage("interview")
    endings = [
        batches.FirstOutcome.checked(person, stage, ending(person), {})
        for person in batches.awaiting(team.location, stage)
    ]
    batches.enter_outcomes(**given, stage=stage, endings=endings)


def test_both_ways_leave_the_same_rows_and_log(fielded, monkeypatch):
    monkeypatch.setattr(batches, "ROWS_A_QUERY", 3)
    cases = batches.unscreened(fielded.location)[:4]
    assign(
        actor=fielded.supervisor, cases=cases[:2], interviewer=fielded.member(fielded.interviewer)
    )
    fielded.contact(cases[0], "not_home")
    left = []
    for enter in (one_by_one, all_at_once):
        with transaction.atomic():
            enter(fielded, batches.unscreened(fielded.location)[:4])
            assert Outcome.objects.values("interviewer", "disposition").distinct().count() > 2
            left.append(records())
            transaction.set_rollback(True)
    assert left[0] == left[1]


def test_a_case_that_was_worked_meanwhile_or_is_given_twice_stops_them_all(fielded):
    first, second, third, *_ = batches.unscreened(fielded.location)
    fielded.screen(second, ADULT)
    for cases in ([first, second], [first, third, third]):
        screeners = [batches.FirstScreener.checked(case, "vacant") for case in cases]
        with pytest.raises(Refusal, match=f"has just changed {cases[-1]}"):
            batches.enter_screeners(
                actor=fielded.supervisor, location=fielded.location, screeners=screeners
            )
    assert fielded.cases(disposition="vacant").count() == 0


def test_only_someone_who_runs_the_location_enters_many(fielded):
    screeners = [batches.FirstScreener.checked(fielded.cases().first(), "vacant")]
    with pytest.raises(Forbidden):
        batches.enter_screeners(
            actor=fielded.interviewer, location=fielded.location, screeners=screeners
        )


def test_an_entrys_own_visit_stands_in_place_of_the_batchs(fielded):
    now, (first, second, *_) = timezone.now(), batches.unscreened(fielded.location)
    own, shared = (
        Visit(now - timedelta(days=2), fielded.interviewer),
        Visit(now - timedelta(days=1)),
    )
    given = {"actor": fielded.supervisor, "location": fielded.location, "visit": shared}
    one, other = (batches.FirstScreener.checked(case, "vacant") for case in (first, second))
    with pytest.raises(Refusal, match="in the future"):
        batches.enter_screeners(**given, screeners=[replace(one, visit=Visit(now + timedelta(1)))])
    batches.enter_screeners(**given, screeners=[replace(one, visit=own), other])
    assert list(fielded.cases(disposition="vacant").values_list("screened_at", "screened_by")) == [
        (own.at, fielded.interviewer.pk),
        (shared.at, fielded.supervisor.pk),
    ]


def test_many_assignments_and_attempts_leave_the_rows_and_log_of_single_ones(fielded):
    now, cases = timezone.now(), batches.unscreened(fielded.location)[:2]
    booked = Contact(now - timedelta(days=2), "appointment", appointment_at=now + timedelta(1))
    calls = [Contact(now - timedelta(days=3), "not_home"), booked, Contact(now, "not_home")]
    made = dict(zip(cases, (calls, calls[::2]), strict=True))
    actor, worker, stage = fielded.supervisor, fielded.interviewer, fielded.study.design.screener
    with transaction.atomic():
        assign(actor=actor, cases=cases, interviewer=fielded.member(worker))
        for case, contact in ((case, each) for case, own in made.items() for each in own):
            record_contact(actor=actor, subject=case, contact=contact)
        singly = records(unlogged=())
        transaction.set_rollback(True)

    given = {"actor": actor, "location": fielded.location}
    holders = dict.fromkeys(cases, worker)
    attempts = [batch_contacts.FirstAttempts(case, own, worker) for case, own in made.items()]
    with pytest.raises(Refusal, match="is not an interviewer"):
        batch_contacts.enter_assignments(**given, holders=dict.fromkeys(cases, actor))
    batch_contacts.enter_assignments(**given, holders=holders)
    batch_contacts.enter_attempts(**given, stage=stage, made=attempts)
    assert records(unlogged=()) == singly
    with pytest.raises(Refusal, match="has just changed"):
        batch_contacts.enter_assignments(**given, holders=holders)
    with pytest.raises(Refusal, match="has just changed"):
        batch_contacts.enter_attempts(**given, stage=stage, made=attempts)


def test_a_first_listing_leaves_what_the_form_does(drawn):
    given, left = {"actor": drawn.supervisor}, []
    addresses = [listing.Address("9", "Oak", latitude=1.5, longitude=2), listing.Address("", "Elm")]

    def by_form(segment):
        entries = [listing.ListingEntry(each) for each in addresses]
        listing.save_listing(**given, segment=segment, entries=entries, version=segment.version)
        listing.set_listing_complete(**given, segment=segment, complete=True)

    def at_once(segment):
        first = batch_listings.FirstListing.checked(drawn.supervisor, segment, addresses)
        batch_listings.enter_listings(**given, location=drawn.location, listings=[first])

    for enter in (by_form, at_once):
        with transaction.atomic():
            enter(drawn.location.segments.first())
            segment = drawn.location.segments.first()
            sent = [*AuditEntry.objects.values_list("submission", flat=True)[:2]]
            left.append((records(), segment.version, bool(segment.listed_at), sent))
            transaction.set_rollback(True)
    assert left[0] == left[1]
