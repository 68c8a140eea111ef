"""A phone with a day's work, which syncs as `web/src/field/keeping/sync.ts` does."""

import gzip
import json
import random
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection, HTTPException
from uuid import uuid4

SCREENERS, ATTEMPTS = 20, 60
# As in the field app.
BATCH, PATIENCE, PAUSE = 50, 120, 30
MOST_TRIES = 5


class Busy(Exception):
    pass


class Phone:
    """With `repeats`, it misses the answer to its last batch, and sends that again."""

    def __init__(self, device, *, repeats=False):
        self.device, self.repeats, self.retries = device, repeats, 0
        self.work = list(_a_day(device))
        self.outbox = list(self.work)
        self.tag, self.is_shown = device["tag"], False

    def sync(self, port):
        """The seconds until its work is sent and its bundle is up to date."""
        began = time.perf_counter()
        while True:
            try:
                with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
                    self._sync(connection)
                return time.perf_counter() - began
            except (OSError, HTTPException, Busy):
                self.retries += 1
                if self.retries == MOST_TRIES:
                    raise
                time.sleep(PAUSE)

    def _sync(self, connection):
        api = self._ask(connection, "/field/device/")["api"]
        while batch := self.outbox[:BATCH]:
            for _ in range(2 if self.repeats and len(self.outbox) <= BATCH else 1):
                results = self._ask(connection, f"{api}submissions/", {"submissions": batch})
                if [each["id"] for each in results["results"]] != [each["id"] for each in batch]:
                    raise RuntimeError("A batch was not answered piece by piece.")
            del self.outbox[:BATCH]
        if self._fetch(connection, api)["confirm"]:
            self._fetch(connection, api)

    def _fetch(self, connection, api):
        bundle = self._ask(connection, f"{api}bundle/?have={self.tag}&waiting=0")
        if not (self.is_shown or bundle["changes"]["cases"]):
            raise RuntimeError("The bundle does not show the day's work.")
        self.tag, self.is_shown = bundle["tag"], True
        return bundle

    def _ask(self, connection, path, body=None):
        headers = {"Authorization": f"Bearer {self.device['token']}", "Accept-Encoding": "gzip"}
        if body:
            headers |= {"Content-Type": "application/json", "Content-Encoding": "gzip"}
            body = gzip.compress(json.dumps(body).encode())
        connection.request("POST" if body else "GET", path, body, headers)
        answer = connection.getresponse()
        content = answer.read()
        if answer.getheader("Content-Encoding") == "gzip":
            content = gzip.decompress(content)
        if answer.status != 200:
            raise (Busy if answer.status >= 500 else RuntimeError)(answer.status, path, content)
        return json.loads(content)


def _a_day(device):
    """Attempts at all its open cases, and then screeners at some."""
    cases, chance = device["cases"], random.Random(device["cases"][0])
    attempt = {"result": device["result"]}
    visits = [("attempt", cases[n % len(cases)], attempt) for n in range(ATTEMPTS)]
    for case in cases[:SCREENERS]:
        ages = [chance.randrange(18, 85), *chance.sample(range(85), chance.randrange(4))]
        members = [{"values": {"age": x, "sex": chance.choice(["female", "male"])}} for x in ages]
        roster = {"members": members, "informant": "member", "other_dwellings": False}
        visits.append(("screener", case, roster))
    morning, last = datetime.now(UTC) - timedelta(hours=8), {}
    for n, (kind, case, data) in enumerate(visits):
        after, last[case] = last.get(case), str(uuid4())
        yield {
            "id": last[case],
            "after": after,
            "kind": kind,
            "case": case,
            "at": (morning + timedelta(minutes=5 * n)).isoformat(),
            "data": data,
            "paradata": {"seconds": 30 + n, "latitude": 1.5, "longitude": 2.5, "accuracy": 8},
        }
