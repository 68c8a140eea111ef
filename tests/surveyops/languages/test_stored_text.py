"""What is stored is the same in every language, and each reader gets it in their own."""

import re

import pytest
from django.apps import apps

from surveyops.accounts.models import User
from surveyops.common.languages.retelling import retold
from surveyops.common.languages.speaking import in_english, speaking
from surveyops.design.shown import translated
from surveyops.design.study_file import StudyFile, template_names
from surveyops.jobs.services.running import execute
from tests.devices import Device, screener
from tests.languages import pseudo
from tests.studies import ELDER

ARABIC = re.compile("[\u0600-\u06ff]")
SPANISH = """
msgid ""
msgstr "Plural-Forms: nplurals=2; plural=(n != 1);\\n"

msgid "%(code)s is closed. Ask %(user)s."
msgstr "Pregunte a %(user)s. %(code)s está cerrado."

msgid "%(count)s dwelling is drawn."
msgid_plural "%(count)s dwellings are drawn."
msgstr[0] "Se sorteó una vivienda."
msgstr[1] "Se sortearon %(count)s viviendas."
"""


def test_a_stored_message_is_retold_sentence_by_sentence(own_file):
    own_file("es").write_text(SPANISH, "utf-8")
    stored = "1 dwelling is drawn. Xyz 5%. L01 is closed. Ask j.doe.\n12 dwellings are drawn."
    assert retold(stored) == stored
    with speaking("es"):
        assert retold(stored) == (
            "Se sorteó una vivienda. Xyz 5%. Pregunte a j.doe. L01 está cerrado.\n"
            "Se sortearon 12 viviendas."
        )


@pytest.mark.parametrize("name", template_names())
def test_a_translated_design_is_stored_as_the_original(pseudo_language, name):
    design = StudyFile.template(name)
    with speaking(pseudo_language):
        shown = translated(design, pseudo_language)
    assert shown.screener.label == pseudo(design.screener.label)
    assert shown.to_dict() == design.to_dict()
    assert shown.model_dump() == design.model_dump()
    ending = design.screener.dispositions[-1]
    assert shown.screener.disposition(ending.label).code == ending.code


def test_a_studys_own_text_beats_the_catalogue(pseudo_language):
    own = {"language": "ar", "choices": {"sex": {"male": "ذكر"}}}
    design = StudyFile.from_dict(StudyFile.template("dhs").to_dict() | {"translation": [own]})
    with speaking(pseudo_language):
        shown = translated(design, pseudo_language)
    assert shown.describe({"sex": "male"}) == f"{pseudo('Sex')}: ذكر"
    assert design.describe({"sex": "male"}) == "Sex: male"


def test_work_done_in_arabic_stores_no_arabic(client, fielded, pseudo_language):
    study, case = fielded.study, fielded.cases().first()
    User.objects.update(language=pseudo_language)
    client.force_login(fielded.administrator)
    device = Device(fielded, fielded.administrator)
    device.client.defaults["HTTP_SURVEYOPS_LANGUAGE"] = pseudo_language
    other = study.locations.get(code="L02")
    for segment in other.segments.all():
        fielded.list_segment(segment)

    client.post(study.url("draw_dwellings", "L02"))
    execute((job := study.jobs.get()).pk)
    fielded.screen(case, ELDER)
    [held] = device.results(screener(case, ELDER))
    first = fielded.cases()[1]
    assert device.send(screener(first, {"age": "٧٠", "sex": "female"})) == ["applied"]

    assert ARABIC.search(held["message"])
    assert ARABIC.search(client.get(job.get_absolute_url()).text.partition("<h1>")[2][:5])
    assert study.submissions.get(case=case.code).message.isascii()
    with in_english():
        rows = [
            row
            for model in apps.get_models()
            for row in model._base_manager.values()
            # A submission is kept as it was sent.
            if ARABIC.search(str(row | {"content": ""}))
        ]
    assert rows == []
