"""Stores what clients heard. What arrives together shares one transaction."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from time import monotonic
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.accounts.tables import Authority
from sambro.db import OUTAGES
from sambro.i18n import _, speaking
from sambro.installation import Installation
from sambro.prepared import Prepared, among
from sambro.radio import dispatch
from sambro.radio.hearing import Hearing
from sambro.radio.packet import Packet
from sambro.radio.plugins import system
from sambro.radio.server.tables import ClientState, RadioClient

log = logging.getLogger(__name__)

_LARGEST_BATCH = 50
_LONGEST_GAP_S = 0.11  # Just over the longest pause between two polls.
_ADMITTED = Prepared(
    sa.select(RadioClient.id, RadioClient.authority_id, RadioClient.name).where(
        among(RadioClient.id, "ids"), RadioClient.state == ClientState.ADMITTED
    )
)


class Verdict(StrEnum):
    """What became of a packet."""

    STORED = "stored"
    REFUSED = "refused"
    """Sending it again would not help."""
    LATER = "later"
    """The client keeps it, and sends it again."""


@dataclass(frozen=True)
class Arrival:
    """A packet as it came in. `packet` is `None` if it could not be read."""

    client_id: int
    key: str
    packet: Packet | None
    heard_at: datetime
    details: dict[str, Any]


Answer = Callable[[Verdict], None]


class Intake:
    """The one queue between all connections and the database."""

    def __init__(self, installation: Installation, on_stored: Callable[[], None]) -> None:
        self._installation, self._on_stored = installation, on_stored
        self._queue: asyncio.Queue[tuple[Arrival, Answer]] = asyncio.Queue()

    def take(self, arrival: Arrival, answer: Answer) -> None:
        """Queue a packet. `answer` is called after the commit."""
        self._queue.put_nowait((arrival, answer))

    async def run(self) -> None:
        """Store packets until cancelled."""
        while True:
            batch = [await self._queue.get()]
            while len(batch) < _LARGEST_BATCH and not self._queue.empty():
                batch.append(self._queue.get_nowait())
            started = monotonic()
            verdicts = await asyncio.to_thread(self._store, [arrival for arrival, _ in batch])
            self._on_stored()
            for (_arrival, answer), verdict in zip(batch, verdicts, strict=True):
                answer(verdict)
            if len(batch) == _LARGEST_BATCH:
                # Other processes poll for SQLite's lock, and a long backlog must not shut them out.
                await asyncio.sleep(min(monotonic() - started, _LONGEST_GAP_S))

    def _store(self, arrivals: list[Arrival]) -> list[Verdict]:
        try:
            with self._installation.db.write() as session:
                ids = {arrival.client_id for arrival in arrivals}
                senders = {row.id: row for row in _ADMITTED.run(session, ids=ids)}
                return [self._hear(session, senders.get(one.client_id), one) for one in arrivals]
        except OUTAGES:
            log.exception("The database cannot take radio packets now")
            return [Verdict.LATER] * len(arrivals)
        except Exception as error:
            if len(arrivals) > 1:
                return [verdict for one in arrivals for verdict in self._store([one])]
            # Not the error's text, which may quote the packet.
            log.error("A radio packet could not be dispatched: %s", type(error).__name__)
            return [self._refuse(arrivals[0])]

    def _hear(self, session: Session, client: Any, arrival: Arrival) -> Verdict:
        if client is None or client.authority_id is None:
            return Verdict.LATER
        if arrival.packet is None:
            raise ValueError("The packet could not be read.")
        hearing = Hearing(
            client.authority_id,
            client.name,
            arrival.key,
            arrival.packet,
            arrival.heard_at,
            arrival.details,
        )
        dispatch.hear(session, hearing, self._installation.clock())
        return Verdict.STORED

    def _refuse(self, arrival: Arrival) -> Verdict:
        try:
            with self._installation.db.write() as session:
                client = session.get_one(RadioClient, arrival.client_id)
                client.refused += 1
        except Exception:
            log.exception("A refused radio packet could not be counted")
            return Verdict.LATER
        if client.refused.bit_count() == 1:  # The 1st, 2nd, 4th...: a flood raises few alarms.
            try:
                self._raise_alarm(client)
            except Exception:
                log.exception("A refused radio packet could not be reported")
        return Verdict.REFUSED

    def _raise_alarm(self, client: RadioClient) -> None:
        with self._installation.db.write() as session:
            authority = session.get_one(Authority, client.authority_id)
            with speaking(authority.languages[0]):
                text = _("A packet from %(name)s could not be dispatched.", name=client.name)
            system.raise_alarm(session, authority.id, text, self._installation.clock())
