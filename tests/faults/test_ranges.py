"""A background map that is kept in a bucket, and read from it in parts."""

import pytest
from pmtiles.reader import MemorySource, Reader

from surveyops.maps.backgrounds import background_of
from tests.faults import servers
from tests.field_app import App
from tests.interviews import assigned_case
from tests.tiles import add_background, pmtiles, tile_at

pytestmark = [pytest.mark.slow, pytest.mark.faults]


@pytest.fixture
def s3(settings, tmp_path, monkeypatch):
    for name, value in servers.AWS.items():
        monkeypatch.setenv(name, value)
    with servers.S3(tmp_path) as server:
        options = {"bucket_name": server.bucket, "endpoint_url": server.url}
        bucket = {"BACKEND": "surveyops.files.bucket.Bucket", "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": bucket}
        yield server


def test_the_site_and_a_device_read_only_ranges_of_it(fielded, s3, client, tmp_path):
    fielded.cases().update(longitude=-10.8, latitude=6.3)
    add_background(fielded, content := pmtiles("roads"))
    file, segment = background_of(fielded.study).file, assigned_case(fielded).segment
    address = f"{fielded.study.url('background_tiles')}?file={file.sha256}"
    log, end = tmp_path / "s3.log", len(content) - 1
    earlier = len(log.read_text())
    client.force_login(fielded.interviewer)
    for first, last in ((0, 0), (0, 126), (100, 99_999), (end, end)):
        part = client.get(address, headers={"Range": f"bytes={first}-{last}"})
        assert (part.status_code, part.content) == (206, content[first : last + 1])

    app, place = App(fielded), (15, *tile_at(-10.8, 6.3, 15))
    cut = app.client.get(f"{app.address}bundle/background/", {"segment": segment.code}).content
    assert Reader(MemorySource(content)).get(*place)
    assert Reader(MemorySource(cut)).get(*place) == Reader(MemorySource(content)).get(*place)
    asked = [line for line in log.read_text()[earlier:].splitlines() if file.path in line]
    assert len(asked) > 4
    assert [line for line in asked if '" 206 ' not in line] == []
