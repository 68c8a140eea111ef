"""A location's pages say how things really stand, and their buttons do what they say."""

import re

from surveyops.fieldwork import kept
from surveyops.fieldwork.models import Household, Recontact
from surveyops.fieldwork.services import closeout, quality
from surveyops.fieldwork.worklist import location_summaries
from surveyops.selection.models import Location
from tests.devices import Device, piece
from tests.pages import fields_of


def test_the_number_typed_is_the_number_released(fielded, client):
    client.force_login(fielded.supervisor)
    page, before = fielded.study.url("release_group", "L01", "B"), fielded.cases().count()
    form = fields_of(client.get(page))
    assert client.post(page, form | {"up_to": 1, "show": ""}).url == f"{page}?up_to=1"
    for wrong in ("", "0", "99", "one"):
        assert "is-invalid" in client.post(page, form | {"up_to": wrong}).text
    assert fielded.cases().count() == before
    client.post(f"{page}?up_to=3", form | {"up_to": 1})
    assert fielded.cases().count() == before + 1


def test_every_page_of_a_closed_location_is_read_only_and_says_so(finished, client):
    boss, url = {"actor": finished.supervisor}, finished.study.url
    quality.draw_recontacts(location=finished.location, turn=1, **boss)
    for each in Recontact.objects.all():
        quality.record_recontact(recontact=each, finding="confirmed", version=1, **boss)
    case = Recontact.objects.first().dwelling
    [found] = finished.find_missed(case, "rear")
    finished.close(found, "vacant")
    closeout.close_out(location=finished.location, **boss)

    of_location = ("location", "yield", "deselect", "thin", "recontacts", "quick_counts")
    of_case = ("case", "roster", "contact", "missed_dwelling", "recontact")
    pages = [url(name, "L01") for name in of_location] + [url(n, case.code) for n in of_case]
    pages += [url("release_group", "L01", "B"), url("case", found.code)]
    pages += [url("segment", "L01-S1"), url("listed_dwelling", "L01-S1", 1)]
    pages += [url("outcome", f"{case}-P1", "interview"), url("cases") + "?location=L01"]
    pages += [url("change_missed", case.code, found.serial)]
    client.force_login(finished.administrator)
    for page in pages:
        main = client.get(page).text.partition("<main")[2]
        assert "This location is closed out" in main, page
        assert set(re.findall(r"<button[^>]*>([^<]*)", main)) <= {"Filter", "Discard it"}, page
        assert "/release/" not in main, page


def test_the_progress_bar_explains_its_difference_from_the_yield(finished, client):
    """Eight dwellings each gave a child and an elder, who completed every stage."""
    client.force_login(finished.supervisor)
    [row] = location_summaries(finished.supervisor, finished.study)
    assert row.completed == 16
    Location.objects.update(own_target=9)
    # The targets are now 3 children, 4 adults and 2 elders.
    page = client.get(finished.location.get_absolute_url()).text
    assert "5 of the target of 9 persons" in page
    assert "16 are complete in all. 11 of them are beyond the target" in page


def test_a_location_is_not_called_finished_while_something_blocks_it(finished, client):
    client.force_login(finished.supervisor)
    case, device = finished.cases().first(), Device(finished)

    def card():
        return client.get(finished.study.url("locations")).text

    assert "All 8 cases finished" in card()
    Household.objects.filter(dwelling=case).update(other_dwellings=True)
    kept.forget()
    assert "cases finished" not in card()
    assert "Missed dwellings reported but not added: 1" in card()
    Household.objects.update(other_dwellings=False)
    kept.forget()
    device.take(case)
    device.send(piece("outcome", case, outcome="vacant"))
    assert "Not ready to close out" in card()
    assert "Held work: 1" in card()


def test_the_recontact_form_shows_the_roster_that_it_checks(finished, client):
    quality.draw_recontacts(actor=finished.supervisor, location=finished.location, turn=1)
    client.force_login(finished.supervisor)
    page = client.get(finished.study.url("recontact", Recontact.objects.first().dwelling.code))
    assert "Age: 7," in page.text
    assert "Age: 70," in page.text


def test_a_page_with_nothing_to_do_says_so_and_offers_no_form(finished, client):
    client.force_login(finished.supervisor)
    url, case = finished.study.url, finished.cases(segment__location=finished.location).first()
    pages = [url(name, "L01") for name in ("deselect", "thin", "quick_counts")]

    for page in [*pages, url("contact", case.code)]:
        main = client.get(page).text.partition("<main")[2]
        assert ("empty-state" in main, "<form" in main) == (True, False), page
    assert "Import listings" not in client.get(url("locations")).text


def test_a_group_that_is_released_has_no_form(fielded, client):
    client.force_login(fielded.supervisor)

    released, held = (client.get(fielded.study.url("release_group", "L01", x)).text for x in "AB")

    assert "This group is released." in released
    assert ["Release the group" in each for each in (released, held)] == [False, True]
