import pytest
from django.urls import reverse

from surveyops.fieldwork.models import Assignment, DwellingUnit


@pytest.mark.parametrize("id", ["9" * 40, "-" + "9" * 40, "9" * 5000, "x"], ids=len)
def test_an_id_that_no_row_can_have_is_refused_wherever_it_is_sent(fielded, client, id):
    client.force_login(fielded.administrator)
    study, case = fielded.study, fielded.cases().first()
    given = {"interviewer": fielded.member(fielded.interviewer).pk, "cases": [case.pk]}
    for wrong in ({"cases": [case.pk, id]}, {"interviewer": id}):
        assert client.post(study.url("cases"), given | wrong, follow=True).status_code == 200
    assert not Assignment.objects.exists()
    client.post(study.url("cases"), given)
    assert Assignment.objects.get().dwelling == case

    given = {"version": fielded.location.version, "supervisors": id}
    assert client.post(fielded.location.get_absolute_url(), given).status_code == 200
    assert client.post(study.url("verify"), {"draw": id}).status_code == 404
    listed = reverse("admin:fieldwork_dwellingunit_changelist")
    acted = client.post(listed, {"action": "open_roster", "_selected_action": id}, follow=True)
    assert "There is no such record" in acted.text
    filtered = client.get(listed, {"segment__location__id__exact": id}, follow=True)
    assert filtered.status_code == 200


def test_such_an_id_matches_nothing_and_spoils_no_other(fielded):
    case, huge = fielded.cases().first(), 10**40
    assert list(DwellingUnit.objects.filter(pk__in=[case.pk, huge])) == [case]
    assert case in DwellingUnit.objects.filter(segment__in=[case.segment_id, huge])
    assert not DwellingUnit.objects.filter(segment=huge)
    assert case in DwellingUnit.objects.exclude(segment=huge)
