import re
import subprocess

import pytest

from surveyops.jobs.services.running import execute
from tests.boundaries import add_boundaries

ARABIC = """
msgid "Cases"
msgstr "الحالات"

msgid "Address"
msgstr "العنوان"

msgid "Location %(location)s, PSU %(psu)s, stratum %(stratum)s"
msgstr "الموقع %(location)s، وحدة المعاينة الأولية %(psu)s، الطبقة %(stratum)s"
"""


@pytest.mark.poppler
def test_a_pack_is_in_the_language_of_whoever_asked_and_runs_from_the_right(
    client, fielded, own_file
):
    own_file("ar").write_text(ARABIC, "utf-8")
    add_boundaries(fielded)
    study = fielded.study
    client.force_login(fielded.supervisor)
    client.post("/language/", {"language": "ar"})
    client.post(study.url("sample_map"))
    execute(study.jobs.get(kind="print_pack").pk)
    content = client.get(study.url("download_map")).getvalue()
    boxes = subprocess.check_output(["pdftotext", "-bbox", "-", "-"], input=content).decode()
    assert re.search("[\u0600-\u06ff\ufe70-\ufeff]", boxes)
    # The first column is in the page's right half.
    lefts = re.findall(r'xMin="([\d.]+)"[^>]*>[^<]*L01-S\d-D', boxes)
    assert len(lefts) == fielded.cases().count()
    assert min(map(float, lefts)) > 300
    assert study.jobs.get(kind="print_pack").message.isascii()
