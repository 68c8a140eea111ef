"""The server's address, and the units that start it."""

import shutil
import subprocess
import sys

import pytest

from surveyops.common.errors import Refusal
from surveyops.overview.management.commands.serve import _address, _bind
from tests import tools


def test_the_server_listens_on_the_address_given_or_says_why_not():
    with _bind("127.0.0.2", 0) as listener:
        listener.listen()
        host, port = listener.getsockname()
        assert host == "127.0.0.2"
        with pytest.raises(Refusal, match=f"Port {port} cannot be used on {host}"):
            _bind(host, port)
    printed = [_address(each, 80) for each in ("0.0.0.0", "::", host)]
    assert printed == ["http://127.0.0.1:80/", "http://[::1]:80/", "http://127.0.0.2:80/"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_units(tmp_path):
    shipped = (tools.ROOT / "deploy").iterdir()
    units = [tmp_path / each.name for each in shipped if each.suffix in (".service", ".timer")]
    assert len(units) == 4
    for unit in units:
        text = (tools.ROOT / "deploy" / unit.name).read_text()
        unit.write_text(text.replace("/opt/surveyops/bin/surveyops", sys.executable))
    checked = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert (checked.returncode, checked.stderr) == (0, "")
