"""The checks that connect, and only to addresses that an administrator has set."""

import ssl
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit

from sambro.operations.doctor.findings import Finding, Level

TIMEOUT_S = 5
RENEW_WITHIN_DAYS = 14
_ADDRESS = "Public address"
_RENEW = "Renew the certificate of the reverse proxy."


def public_address(url: str, now: datetime, *, connect: bool) -> Iterator[Finding]:
    """Check that the links in alerts will open."""
    if not url:
        seen = "None is set, so links in alerts may not open."
        yield Finding(Level.WARNING, _ADDRESS, seen, "Enter it under Settings > Authority.")
        return
    if urlsplit(url).scheme != "https":
        fix = "Put a reverse proxy with HTTPS in front, and enter its address."
        yield Finding(Level.WARNING, _ADDRESS, f"{url} carries passwords unencrypted.", fix)
    if not connect:
        return
    try:
        yield from _visit(url, now)
    except ssl.SSLCertVerificationError as error:
        seen = f"The certificate of {url} is not trusted: {error.verify_message}."
        yield Finding(Level.FAULT, "TLS", seen, _RENEW)
    except (OSError, HTTPException) as error:
        # Only a warning: many routers do not let a server reach its own public address.
        seen = f"{url} cannot be reached from here: {error}."
        yield Finding(Level.WARNING, _ADDRESS, seen, "Check the name, the firewall and the proxy.")


def _visit(url: str, now: datetime) -> Iterator[Finding]:
    parts = urlsplit(url)
    kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
    with closing(kind(parts.netloc, timeout=TIMEOUT_S)) as connection:
        connection.connect()
        if isinstance(connection.sock, ssl.SSLSocket):
            until = str((connection.sock.getpeercert() or {})["notAfter"])
            days = int(ssl.cert_time_to_seconds(until) - now.timestamp()) // 86400
            seen = f"Days until its certificate expires: {days}."
            is_soon = days < RENEW_WITHIN_DAYS
            yield (
                Finding(Level.WARNING, "TLS", seen, _RENEW)
                if is_soon
                else Finding(Level.OK, "TLS", seen)
            )
        connection.request("GET", f"{parts.path}/healthz")
        reply = connection.getresponse()
        if b'"worker"' in reply.read(1000):
            yield Finding(Level.OK, _ADDRESS, f"Sambro answers at {url}.")
        else:
            seen = f"Something other than Sambro answers at {url}, with status {reply.status}."
            yield Finding(Level.FAULT, _ADDRESS, seen, "Start Sambro, or point the proxy at it.")


def broker(url: str) -> Finding:
    """Check that the broker at a well-formed URL answers."""
    import redis

    waits = {"socket_connect_timeout": TIMEOUT_S, "socket_timeout": TIMEOUT_S}
    try:
        with redis.Redis.from_url(url, **waits) as client:
            client.ping()
    except redis.RedisError as error:
        fix = "Start it, or correct SAMBRO_BROKER_URL."
        return Finding(Level.FAULT, "Broker", f"It does not answer: {error}", fix)
    return Finding(Level.OK, "Broker", "It answers.")
