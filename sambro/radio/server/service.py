"""Runs in the worker: keeps the ports as they are set, and the clients' rows up to date."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

import sqlalchemy as sa

from sambro.db import OUTAGES
from sambro.installation import Installation
from sambro.radio import protocol
from sambro.radio.server import boswatch, certificate, ports
from sambro.radio.server.conversation import Conversation
from sambro.radio.server.intake import Intake
from sambro.radio.server.links import Link, Links
from sambro.radio.server.tables import RadioClient

log = logging.getLogger(__name__)

LOOK_EVERY_S = 0.5
_NOTE_PRESENCE_EVERY_S = 5

_Talk = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


async def serve(installation: Installation, on_stored: Callable[[], None]) -> None:
    """Serve radio clients until cancelled. `on_stored` is called after each commit."""
    service = _Service(installation, Intake(installation, on_stored))
    try:
        async with asyncio.TaskGroup() as group:
            group.create_task(service.intake.run())
            while True:
                try:
                    await service.look()
                except OUTAGES:
                    log.exception("The radio clients could not be looked up")
                await asyncio.sleep(LOOK_EVERY_S)
    finally:
        await service.close()


class _Answerer(asyncio.DatagramProtocol):
    """Answers one magic packet."""

    def __init__(self, request: bytes, answer: bytes, allows: Callable[[str], bool]) -> None:
        self._request, self._answer, self._allows = request, answer, allows

    def connection_made(self, transport: Any) -> None:
        self._transport = transport

    def datagram_received(self, data: bytes, addr: tuple[str | Any, int]) -> None:
        if data == self._request and self._allows(addr[0]):
            self._transport.sendto(self._answer, addr)


class _Service:
    def __init__(self, installation: Installation, intake: Intake) -> None:
        self._installation, self.intake = installation, intake
        self._links, self._ports = Links(), ports.Ports()
        self._open: dict[str, tuple[object, asyncio.Server | asyncio.BaseTransport]] = {}
        self._talks: dict[asyncio.Task[None], str] = {}
        self._noted: object = None
        self._noted_at = 0.0

    async def look(self) -> None:
        links = self._links.known[:]
        self._ports, known_faults, rows = await asyncio.to_thread(self._read, links)
        for link in links:
            if link.client_id in rows:
                link.follow(rows[link.client_id])
            else:
                link.close()
        faults = await self._arrange_ports()
        links = self._links.known[:]
        presence = (self._links.arrivals, [(link, link.decoders) for link in links])
        is_due = bool(links) and monotonic() - self._noted_at > _NOTE_PRESENCE_EVERY_S
        if is_due or presence != self._noted or faults != known_faults:
            await asyncio.to_thread(self._note, links, faults)
            self._noted, self._noted_at = presence, monotonic()

    async def close(self) -> None:
        talks = list(self._talks)
        for name in list(self._open):
            self._shut(name)
        await asyncio.gather(*talks, return_exceptions=True)

    def _read(
        self, links: list[Link]
    ) -> tuple[ports.Ports, dict[str, str], dict[int, RadioClient]]:
        linked = sa.select(RadioClient).where(RadioClient.id.in_(one.client_id for one in links))
        with self._installation.db.read() as session:
            rows = {row.id: row for row in session.scalars(linked)} if links else {}
            return ports.current(session), ports.FAULTS.get(session), rows

    def _note(self, links: list[Link], faults: dict[str, str]) -> None:
        by_id = {link.client_id: link for link in links}
        concerned = RadioClient.connected | RadioClient.id.in_(by_id)
        with self._installation.db.write() as session:
            for client in session.scalars(sa.select(RadioClient).where(concerned)):
                client.connected = client.id in by_id
                if link := by_id.get(client.id):
                    client.last_seen_at, client.decoders = link.seen_at, link.decoders
            if faults != ports.FAULTS.get(session):
                ports.FAULTS.set(session, faults)

    async def _arrange_ports(self) -> dict[str, str]:
        """Open and close ports to match the settings. One that fails is tried again next time."""
        now, wanted = self._ports, {}
        for prefix, is_on in (("", True), ("boswatch_", now.boswatch_enabled)):
            if now.enabled and is_on:
                port, discovery = (getattr(now, prefix + it) for it in ("port", "discovery_port"))
                wanted[f"{prefix}port"] = (now.host, port, port)
                if discovery:
                    wanted[f"{prefix}discovery_port"] = (now.host, discovery, port)
        for name, (place, _opened) in list(self._open.items()):
            if wanted.get(name) != place:
                self._shut(name)
        faults = {}
        for name, place in wanted.items():
            if name not in self._open:
                try:
                    self._open[name] = (place, await self._listen(name, *place))
                except OSError as error:
                    faults[name] = os.strerror(error.errno) if error.errno else str(error)
        return faults

    async def _listen(
        self, name: str, host: str, port: int, announced: int
    ) -> asyncio.Server | asyncio.BaseTransport:
        vault, parts = self._installation.vault, (self._installation, self.intake, self._links)
        if name == "port":
            tls = certificate.tls_context(vault)
            greet = partial(self._accept, name, lambda *ends: Conversation(*parts, *ends).run(tls))
            return await asyncio.start_server(greet, host, port)
        if name == "boswatch_port":
            talk = boswatch.Door(*parts, self._is_listed).talk
            return await asyncio.start_server(partial(self._accept, name, talk), host, port)
        if name == "discovery_port":
            answer = protocol.discovery_answer(announced, certificate.public_key(vault))
            answerer = _Answerer(protocol.DISCOVERY_REQUEST, answer, lambda _address: True)
        else:
            answer = boswatch.discovery_answer(announced)
            answerer = _Answerer(boswatch.DISCOVERY_REQUEST, answer, self._is_listed)
        loop = asyncio.get_running_loop()
        return (await loop.create_datagram_endpoint(lambda: answerer, (host, port)))[0]

    def _is_listed(self, address: str) -> bool:
        return self._ports.lists(address)

    def _accept(
        self, name: str, talk: _Talk, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        async def converse() -> None:
            socket = writer.transport
            try:
                with suppress(*protocol.BROKEN):
                    if writer.get_extra_info("peername"):
                        await talk(reader, writer)
            except Exception:
                log.exception("A radio client's connection failed")
            finally:
                socket.abort()

        task = asyncio.create_task(converse())
        self._talks[task] = name
        task.add_done_callback(self._talks.pop)

    def _shut(self, name: str) -> None:
        self._open.pop(name)[1].close()
        for task, its_port in self._talks.items():
            if its_port == name:
                task.cancel()
