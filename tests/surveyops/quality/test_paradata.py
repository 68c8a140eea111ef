import json
import uuid
from datetime import timedelta

from django.utils import timezone

from surveyops.common.checksums import checksum
from surveyops.erasure.tasks import start_erasure
from surveyops.fieldwork.models import Paradata
from surveyops.jobs.services.running import execute
from surveyops.quality.reading import read_fieldwork
from tabular import read_table
from tests.devices import Device, piece
from tests.forms import Browser
from tests.interviews import assigned_case, assigned_person
from tests.phones import phone_of
from tests.xlsforms import SURVEY, from_the_page, instance, published, xlsform

MEASURED = {"seconds": 95, "latitude": 6.31, "longitude": -10.8, "accuracy": 12}
NOTICE = "This study records where you are"


def kept():
    return list(Paradata.objects.values_list("kind", "tool", "seconds", "latitude"))


def attempt(team, **data):
    return piece("attempt", assigned_case(team), result="not_home", **data)


def test_a_submission_has_the_same_checksum_with_paradata_and_keeps_the_first(placed):
    device, sent = Device(placed), attempt(placed)
    again = [sent | {"paradata": MEASURED}, sent | {"paradata": {"seconds": 1}}, sent]
    assert device.send(*again) == ["applied"] * 3
    stored = placed.study.submissions.get()
    parts = [device.user.pk, "attempt", sent["case"], stored.at, sent["data"], None]
    assert stored.checksum == checksum(parts)
    assert kept() == [("attempt", "device", 95, 6.31)]


def test_no_position_is_kept_unless_the_study_asks(fielded):
    Device(fielded).send(attempt(fielded) | {"paradata": MEASURED})
    assert kept() == [("attempt", "device", 95, None)]
    page = fielded.study.url("roster", assigned_case(fielded).code)
    assert NOTICE not in Browser(fielded.interviewer).get(page).text


def test_no_position_is_kept_of_a_telephone_call(placed):
    Device(placed).send(attempt(placed, mode="phone") | {"paradata": MEASURED})
    assert kept() == [("attempt", "device", 95, None)]
    assert read_fieldwork(placed.study).visits.empty


def test_a_receiver_with_no_fix_gives_no_position(placed):
    placed.cases().update(latitude=0, longitude=0)
    places = [{"latitude": 0, "longitude": 0}, {"latitude": 0, "longitude": 32.5}]
    Device(placed).send(*(attempt(placed) | {"paradata": each} for each in places))
    read = read_fieldwork(placed.study)
    assert (len(read.visits), read.visits["longitude"].dropna().tolist()) == (2, [32.5])
    assert read.cases["latitude"].isna().all()


def test_faulty_paradata_are_named_and_all_the_work_is_kept(placed):
    faulty = [
        (MEASURED | {"seconds": -1}, "seconds: Ensure this value is greater", (None, 6.31)),
        (MEASURED | {"latitude": 91}, "latitude: Ensure this value is less", (95, None)),
        ({"seconds": 7, "latitude": 6}, "both 'latitude' and 'longitude'", (7, None)),
        ({"seconds": "nan"}, "seconds: A valid number", (None, None)),
        (MEASURED | {"metres": 1}, "metres: There is no such field", (95, 6.31)),
        ("soon", "Expected a dictionary", (None, None)),
    ]
    sent = [attempt(placed) | {"paradata": each} for each, *_ in [*faulty, (MEASURED,)]]
    *warned, sound = Device(placed).results(*sent)
    assert sound == {"id": sent[-1]["id"], "state": "applied"}
    for result, (_given, why, _left) in zip(warned, faulty, strict=True):
        assert result["state"] == "applied"
        assert why in result["warning"]
    assert [row[2:] for row in kept()] == [*(left for *_, left in faulty), (95, 6.31)]
    assert assigned_case(placed).contacts.count() == 7


def test_pages_time_an_interviewers_own_work_and_nobody_elses(placed):
    own, keyed = assigned_case(placed), assigned_case(placed, 1)
    for user, case in ((placed.interviewer, own), (placed.supervisor, keyed)):
        browser, page = Browser(user), placed.study.url("roster", case.code)
        assert (NOTICE in browser.get(page).text) == (case == own)
        form = browser.fill(page)
        form.data |= {"roster-0-age": 70, "roster-0-sex": "male", "roster-household_size": 1}
        form.data["paradata"] = json.dumps(MEASURED)
        assert form.send().status_code == 302
        # The second click of a double click is a second later.
        form.data["paradata"] = json.dumps(MEASURED | {"seconds": 96})
        form.send()
        confirm = browser.fill(case.get_absolute_url(), to=f"{case.get_absolute_url()}confirm/")
        confirm.data |= {"informant": "member", "other_dwellings": "no"}
        confirm.data["paradata"] = '{"seconds": 5}'
        assert confirm.send().status_code == 302
    assert kept() == [("screener", "page", 95, 6.31), ("confirmation", "page", 5, None)]
    timings = read_fieldwork(placed.study).timings
    assert timings[["case", "seconds", "items"]].to_numpy().tolist() == [[own.code, 100, 3]]


def test_a_page_saves_work_whose_paradata_cannot_be_read(placed):
    case = assigned_case(placed)
    page = placed.study.url("contact", case.code)
    Browser(placed.interviewer).fill(page, {"result": "not_home", "paradata": "[[{"}).send()
    assert (case.contacts.count(), kept()) == (1, [("attempt", "page", None, None)])


def test_the_sittings_of_a_form_add_up_and_an_edit_is_not_timed(placed, client):
    version, person, keyed = published(placed), assigned_person(placed), assigned_person(placed, 1)
    sittings = [{"complete": "false"}, {"replaces": 1}, {"replaces": 2, "reason": "A slip"}]
    work = [(placed.interviewer, person, each) for each in sittings] + [(placed.office, keyed, {})]
    for user, subject, more in work:
        client.force_login(user)
        page = placed.study.url("fill_form", "health", subject.code)
        assert (NOTICE in client.get(page).text) == (subject == person)
        sent = from_the_page(user, version, subject, uuid.uuid4()) | more
        answer = client.post(page, sent | {"paradata": json.dumps(MEASURED)})
        assert answer.json()["state"] == "applied"
    read = read_fieldwork(placed.study)
    assert read.timings[["subject", "seconds"]].to_numpy().tolist() == [[person.code, 190]]
    assert (len(kept()), len(read.visits)) == (3, 2)
    assert set(read.interviews["interviewer"]) == {placed.interviewer.username}


def test_odk_collect_gives_its_start_end_and_position(placed):
    types = {"began": "start", "over": "end", "spot": "start-geopoint"}
    meta = [{"type": kind, "name": name} for name, kind in types.items()]
    version, person = published(placed, xlsform([*meta, *SURVEY])), assigned_person(placed)
    over = timezone.now() - timedelta(minutes=1)
    times = {"began": (over - timedelta(minutes=20)).isoformat(), "over": over.isoformat()}
    xml = instance(version, person, **times, spot="6.31 -10.8 40 7.5", smokes="no")
    assert phone_of(placed).submit(xml).status == 201
    assert kept() == [("answers", "collect", 1200, 6.31)]
    assert Paradata.objects.values_list("at", "accuracy").get() == (over, 7.5)


def test_paradata_are_downloaded_by_those_who_supervise_and_are_erased(committed, placed, client):
    device, sent = Device(placed), attempt(placed) | {"paradata": MEASURED}
    device.send(sent)
    address = placed.study.url("download_paradata")
    client.force_login(placed.supervisor)
    [row] = read_table(client.get(address).getvalue()).to_dict("records")
    assert (row["case"], row["state"], row["seconds"]) == (sent["case"], "applied", "95")
    assert float(row["latitude"]) == 6.31
    client.force_login(placed.administrator)
    assert b"6.31" not in client.get(address + "?location=L02").getvalue()
    execute(start_erasure(actor=placed.administrator, study=placed.study, confirmation="small").pk)
    device.send(sent)
    assert kept() == []
