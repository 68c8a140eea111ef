"""Servers and disks of the tests' own, which they may stop, empty and fill."""

import errno
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import boto3
import psycopg
import redis

from tests.faults.launching import launch
from tests.tools import POSTGRES_PROGRAMS

HOST = "127.0.0.1"
# Seconds before a wait counts as a failure. Only a test that fails takes so long.
PATIENCE = 300
# Dummy credentials, and nowhere else to look for any.
AWS = {
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_PROXY": HOST,
    "no_proxy": HOST,
}


def until(condition):
    """The condition's first true value."""
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end, "This never came about."
        time.sleep(0.1)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class Process:
    def __init__(self, command, log, *, port=None):
        self.command, self.log, self.port = command, log, port

    def start(self):
        self._launch()
        if self.port:
            until(self._listens)
        return self

    def _launch(self):
        with self.log.open("a") as log:
            self.running = subprocess.Popen(self.command, stdout=log, stderr=log)

    def exit_code(self):
        return self.running.poll()

    def _listens(self):
        assert self.exit_code() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def kill(self):
        self.running.kill()
        until(lambda: self.exit_code() is not None)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Surveyops(Process):
    def __init__(self, arguments, log, *, env, port=None):
        super().__init__(arguments, log, port=port)
        self.env = env

    def _launch(self):
        self.running = launch(self.command, self.env, self.log)

    def exit_code(self):
        return self.running.exitcode


class Redis(Process):
    def __init__(self, folder):
        port = free_port()
        options = ["--bind", HOST, "--port", str(port), "--save", "", "--dir", folder]
        super().__init__(["redis-server", *options], folder / "redis.log", port=port)
        self.url = f"redis://{HOST}:{port}/0"

    def ask(self, *command):
        with redis.Redis.from_url(self.url) as client:
            return client.execute_command(*command)


class S3(Process):
    bucket = "surveyops"

    def __init__(self, folder):
        port = free_port()
        command = [sys.executable, Path(__file__).with_name("s3_server.py"), HOST, str(port)]
        super().__init__(command, folder / "s3.log", port=port)
        self.url = f"http://{HOST}:{port}"

    def start(self):
        super().start()
        self.make_bucket(self.bucket)
        return self

    @contextmanager
    def out_of_reach(self):
        self.running.send_signal(signal.SIGUSR1)
        until(lambda: not self._listens())
        try:
            yield
        finally:
            self.running.send_signal(signal.SIGUSR1)
            until(self._listens)

    def make_bucket(self, name):
        boto3.Session().client("s3", endpoint_url=self.url).create_bucket(Bucket=name)


class Postgres:
    def __enter__(self):
        # It will not run as root, and another user cannot enter pytest's folders.
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="surveyops-pg-")), free_port()
        self.user = "nobody" if os.geteuid() == 0 else None
        self.disk = Disk(self.folder / "disk", megabytes=512).__enter__()
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--no-sync", "--auth=trust", "-Utests", "-EUTF8", "--locale=C")
        self.start()
        self.ask("CREATE DATABASE surveyops")
        self.url = f"postgres://tests@{HOST}:{self.port}/surveyops"
        return self

    def __exit__(self, *_):
        self.crash()
        self.disk.__exit__()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-h {HOST} -p {self.port} -k '' -c fsync=off"
        # The product must not depend on the server's default.
        options += " -c default_transaction_isolation=serializable"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def ask(self, *statements):
        url = f"postgres://tests@{HOST}:{self.port}/postgres"
        with psycopg.connect(url, autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    def _run(self, program, *arguments):
        command = [POSTGRES_PROGRAMS / program, "--pgdata=disk/data", *arguments]
        subprocess.run(
            command, cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL
        )


class Disk:
    """A small tmpfs. Where none can be mounted, a limit on file size stands in for filling it."""

    def __init__(self, path, megabytes=32):
        self.path, self.megabytes = path, megabytes

    def __enter__(self):
        self.path.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", f"size={self.megabytes}m", "tmpfs", self.path]
        self.mounted = subprocess.run(mount, capture_output=True).returncode == 0
        return self

    def __exit__(self, *_):
        if self.mounted:
            subprocess.run(["umount", self.path], check=True)

    @contextmanager
    def full(self, pid):
        if self.mounted:
            self._fill(self.path / "ballast")
        else:
            usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, usual[1]))
        try:
            yield
        finally:
            if self.mounted:
                (self.path / "ballast").unlink()
            else:
                resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)

    def _fill(self, path):
        with path.open("wb", buffering=0) as ballast:
            try:
                while True:
                    ballast.write(bytes(1 << 20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
