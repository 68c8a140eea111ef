"""Phones on Node with the field app's own storage, rules and sync, and none of its screens."""

import json
import subprocess
from contextlib import contextmanager
from datetime import timedelta

from django.utils import timezone

from surveyops.field.services.setting_up import make_code
from tests.node import node_command


@contextmanager
def driven_phones(site):
    """Gives a function that sets up a user's phone, for the site at that address."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(node_command("driven-phones.ts"), **pipes) as node:
        yield lambda study, user: DrivenPhone(node, site, study, user)


class DrivenPhone:
    def __init__(self, node, site, study, user):
        self.node, self.user = node, user
        # How far its user has got, while the server's clock waits for them.
        self.ahead = timedelta()
        self._call("setUp", site, make_code(actor=user, study=study, user=user))
        self.sync()

    def _call(self, name, *given):
        time = round((timezone.now() + self.ahead).timestamp() * 1000)
        print(
            json.dumps([self.user.username, time, name, *given]), file=self.node.stdin, flush=True
        )
        answer = json.loads(self.node.stdout.readline())
        assert "error" not in answer, answer["error"]
        return answer["value"]

    def sync(self):
        """The server must take and apply all that is in the outbox."""
        assert self._call("sync") == {"problem": None, "left": 0}

    def fail_to_sync(self):
        """Returns how much is in the outbox."""
        tried = self._call("sync")
        assert tried["problem"] == "noConnection"
        return tried["left"]

    def make(self, name, *given, paradata=None):
        """Make a submission with the app's function of that name, and put it in the outbox."""
        self._call("make", name, given, paradata)

    def screen(self, case, members, paradata=None, version=0, **values):
        """`version` is that of a roster that was begun elsewhere."""
        entries = [
            {"name": f"Member {line}", "birth_date": None, "family": 1, "values": each}
            for line, each in enumerate(members, start=1)
        ]
        draft = {"members": entries, "edits": [], "confirmed": 0, "version": version}
        typed = {"draft": draft, "informant": "member", "other_dwellings": False, "values": values}
        self.make("makeScreener", case, typed, paradata=paradata)

    def answer(self, person, version, xml, paradata=None):
        filled = {"form": version.questionnaire.code, "version": str(version.number), "xml": xml}
        self.make("makeAnswers", person, filled | {"complete": True}, paradata=paradata)

    def cases(self):
        return self._call("shown", "cases")

    def segments(self):
        return self._call("shown", "segments")

    def due(self, case):
        return self._call("due", case)
