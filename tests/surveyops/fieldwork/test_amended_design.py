"""What field staff and devices see of an amended design."""

from surveyops.fieldwork.forms import MemberForm
from tests.amendments import LITERATE, SPANISH, adding, amend
from tests.devices import Device
from tests.studies import ELDER


def test_the_roster_form_takes_a_member_without_a_new_attribute(drawn):
    amend(drawn, adding(LITERATE, "attribute"))
    assert MemberForm(ELDER, design=drawn.study.design, confirmed=True).is_valid()
    assert not MemberForm({"age": 70}, design=drawn.study.design, confirmed=True).is_valid()


def test_the_codebook_gives_translations_and_what_is_required(drawn):
    amend(drawn, adding(LITERATE, "attribute"), adding(SPANISH, "translation"))
    device = Device(drawn)
    codebook = device.client.get(f"{device.address}codebook/").json()
    assert [each["name"] for each in codebook["attributes"] if each["required"]] == ["age", "sex"]
    untranslated = {"stages": {}, "contact_results": {}, "subsamples": {}, "sessions": {}}
    assert codebook["translations"] == [SPANISH | untranslated]
