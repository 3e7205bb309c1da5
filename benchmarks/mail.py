"""Times an alert's mails until all have arrived, beside one SMTP connection for each mail.

Usage: python -m benchmarks.mail [MAILS]
"""

import asyncio
import email
import email.policy
import logging
import multiprocessing
import os
import smtplib
import socket
import ssl
import sys
import tempfile
import time
from collections.abc import Callable
from email.message import EmailMessage
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from unittest import mock

from aiosmtpd.smtp import SMTP, AuthResult

from benchmarks import crowd
from benchmarks.comparison import Comparison, table
from sambro.installation import Installation
from tests.support.servers import Server
from tests.support.tls import loopback_certificate

LOGIN = ("duty", "a long enough pass phrase")
BASELINE_SHARE = 10
"""The baseline's rate is steady, so it sends only one in so many of the mails."""
_LONGEST_S = 180


class WholeMails(SMTP):
    """aiosmtpd, reading each mail in one piece: line by line, it is slower than any client."""

    line_length_limit = 2**20

    async def smtp_DATA(self, arg: str) -> None:  # noqa: N802
        if not self.envelope.rcpt_tos:
            return await super().smtp_DATA(arg)
        await self.push("354 Go on")
        mail = await self._reader.readuntil(b"\r\n.\r\n")
        self.event_handler.take(self.envelope.rcpt_tos, mail[:-3].replace(b"\n..", b"\n."))
        self._set_post_data_state()
        return await self.push("250 OK")


class Mailbox:
    """Sends the last mail down a pipe, once as many different people as expected have one."""

    def __init__(self, pipe: Connection) -> None:
        self.expected, self._pipe = 0, pipe
        self._reached: set[str] = set()

    async def handle_EHLO(  # noqa: N802
        self, _server: SMTP, session: Any, _envelope: Any, name: str, replies: list[str]
    ) -> list[str]:
        session.host_name = name
        return [replies[0], "250-PIPELINING", *replies[1:]]

    def take(self, recipients: list[str], mail: bytes) -> None:
        self._reached.update(recipients)
        if len(self._reached) == self.expected:
            self._reached.clear()
            # Not from here: a full pipe would keep the client waiting for its answer.
            asyncio.get_running_loop().run_in_executor(None, self._pipe.send, mail)


async def _serve(pipe: Connection, certificate: Path) -> None:
    tls, mailbox = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), Mailbox(pipe)
    tls.load_cert_chain(certificate)

    def check(*details: Any) -> AuthResult:
        return AuthResult(success=tuple(map(bytes.decode, details[-1])) == LOGIN, handled=False)

    demands = {"require_starttls": True, "auth_required": True, "authenticator": check}
    greet = partial(WholeMails, mailbox, hostname="mail.test", tls_context=tls, **demands)
    async with await asyncio.get_running_loop().create_server(greet, "127.0.0.1", 0) as server:
        pipe.send(server.sockets[0].getsockname()[1])
        while expected := await asyncio.to_thread(pipe.recv):
            mailbox.expected = expected
            pipe.send("ready")


def mail_server(pipe: Connection, certificate: Path) -> None:
    """Run a server that demands STARTTLS and a login. The pipe says how many mails to expect."""
    logging.disable(logging.WARNING)
    asyncio.run(_serve(pipe, certificate))


def timed(pipe: Connection, count: int, send: Callable[[], object]) -> tuple[float, bytes]:
    """Return the mails a second from the start of `send` until all have arrived, and the last."""
    pipe.send(count)
    pipe.recv()
    started = time.perf_counter()
    send()
    if not pipe.poll(_LONGEST_S):
        raise TimeoutError("Not every mail arrived.")
    return count / (time.perf_counter() - started), pipe.recv()


def through_sambro(
    folder: Path, pipe: Connection, config: dict[str, Any], count: int
) -> tuple[float, bytes]:
    """A real `sambro serve`, and subscribers in four languages."""
    with Server(folder, "--demo") as server:
        server.ready().api("/channels/email", config, "PUT")
        installation = Installation.open(folder)
        crowd.add(installation, count, channel="email", address=_address)
        installation.db.engine.dispose()
        draft = server.api("/alerts", crowd.alert("Flood"))
        return timed(pipe, count, lambda: server.api(f"/alerts/{draft['id']}/publish"))


def composer(sample: bytes) -> Callable[[str], bytes]:
    """Return what writes the sample's text, HTML and map anew with the standard library."""
    parsed: Any = email.message_from_bytes(sample, policy=email.policy.default)
    text, page, picture = (one.get_content() for one in parsed.walk() if not one.is_multipart())
    headers = {name: str(parsed[name]) for name in ("From", "Subject", "Date", "Message-ID")}

    def compose(recipient: str) -> bytes:
        mail: Any = EmailMessage(email.policy.SMTP)
        for name, value in (headers | {"To": recipient}).items():
            mail[name] = value
        mail.set_content(text, cte="quoted-printable")
        mail.add_alternative(page, subtype="html", cte="quoted-printable")
        mail.get_payload()[1].add_related(picture, "image", "png", cid="<area@sambro.invalid>")
        return bytes(mail)

    return compose


def one_connection_each(config: dict[str, Any], count: int, mail: Callable[[str], bytes]) -> None:
    """Connect, STARTTLS, log in, send and quit, one mail after another."""
    tls = ssl.create_default_context()
    for recipient in map(_address, range(count)):
        with smtplib.SMTP(config["host"], config["port"], "valley.example") as connection:
            # Or it would sit out delayed acknowledgements, which is no fault of the method.
            connection.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.starttls(context=tls)
            connection.login(*LOGIN)
            connection.sendmail(config["sender"], recipient, mail(recipient))


def measure(count: int = 10_000) -> list[Comparison]:
    """Send to the same server with Sambro, and then with smtplib."""
    spawning, few = multiprocessing.get_context("spawn"), max(1, count // BASELINE_SHARE)
    pipe, far_end = spawning.Pipe()
    with tempfile.TemporaryDirectory() as name:
        certificate = loopback_certificate(Path(name) / "mail.pem")
        process = spawning.Process(target=mail_server, args=(far_end, certificate), daemon=True)
        process.start()
        config = {"host": "127.0.0.1", "port": pipe.recv(), "sender": "alerts@valley.example"}
        config |= {"security": "starttls", "username": LOGIN[0], "password": LOGIN[1]}
        with mock.patch.dict(os.environ, SSL_CERT_FILE=str(certificate)):
            ours, sample = through_sambro(Path(name) / "data", pipe, config, count)
            baselines = {
                "smtplib, a connection for each": composer(sample),
                "the same, with the mail composed beforehand": lambda _recipient: sample,
            }
            rates = {
                baseline: timed(pipe, few, partial(one_connection_each, config, few, mail))[0]
                for baseline, mail in baselines.items()
            }
        pipe.send(0)
        process.join()
    work = f"{count:,} mails of {len(sample) // 1000} kB, until all have arrived"
    return [Comparison(work, "mails/s", ours, *baseline, target=3) for baseline in rates.items()]


def _address(number: int) -> str:
    return f"person{number}@example.org"


def main() -> None:
    """Print the figures as a table."""
    print(table(measure(*map(int, sys.argv[1:]))))


if __name__ == "__main__":
    main()
