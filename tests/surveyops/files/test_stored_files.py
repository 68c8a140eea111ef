import pytest

from surveyops.common.errors import Refusal
from surveyops.files import storage
from surveyops.files.services import discard, require_same_storage
from surveyops.records.erasure.files import destroy, mark_destroyed
from tests.studies import Team


def test_a_worker_is_not_turned_away_for_files_that_were_erased(db, settings, tmp_path):
    study = Team().study
    for number in range(100):
        study.files.create(name="listing.csv", path=f"{study.pk}/{number}", sha256="a", size=1)
    mark_destroyed(study.files.filter(name="listing.csv"))
    destroy(study, [])
    require_same_storage()
    settings.MEDIA_ROOT = tmp_path
    with pytest.raises(Refusal, match="are not here"):
        require_same_storage()


def test_a_file_that_cannot_be_deleted_is_logged_and_fails_nothing(
    committed, settings, tmp_path, caplog
):
    team = Team(frame=None)
    first, second = (team.upload(name, "a,b\n1,2\n") for name in ("first.csv", "second.csv"))
    discard(first)
    assert (storage.exists(first.path), storage.exists(second.path)) == (False, True)
    settings.MEDIA_ROOT = tmp_path / "not a folder"
    settings.MEDIA_ROOT.touch()
    discard(second)
    assert not team.study.files.exists()
    assert "Not a directory" in caplog.text
