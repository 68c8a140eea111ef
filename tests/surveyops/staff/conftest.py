import socket
import threading
from email import message_from_bytes, policy
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller

from surveyops.exposure import mail_server


@pytest.fixture
def mail(settings):
    """A mail server on loopback. `received()` gives its messages, once all are sent."""
    messages = []

    async def keep(server, session, envelope):
        if envelope.rcpt_tos == ["unknown@example.org"]:
            return "550 No such mailbox: unknown@example.org"
        messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def received():
        for thread in threading.enumerate():
            if thread.name == "mail":
                thread.join()
        return messages

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    server = Controller(SimpleNamespace(handle_DATA=keep), "127.0.0.1", port, server_hostname="a")
    server.start()
    settings.SITE_URL, settings.SENDS_MAIL = "https://survey.example.org", True
    for name, value in mail_server(f"smtp://127.0.0.1:{port}", address=settings.SITE_URL).items():
        setattr(settings, name, value)
    yield SimpleNamespace(received=received)
    server.stop()
