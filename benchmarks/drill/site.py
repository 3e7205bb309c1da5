"""The installation under drill: sets it up, runs it, kills it and looks into its database."""

import os
import random
import signal
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self
from unittest import mock

import sqlalchemy as sa

from benchmarks import crowd
from benchmarks.drill import villages
from benchmarks.drill.outside import Outside
from sambro.accounts import authorities, tokens
from sambro.accounts.roles import Role
from sambro.alerts.tables import Message
from sambro.delivery.tables import OPEN, Delivery, Endpoint, State, StoredNotice
from sambro.ingest import sources
from sambro.ingest.tables import Source
from sambro.installation import DATABASE_FILE, DATABASE_URL_FILE, Installation
from sambro.relay import subscriptions
from sambro.relay.tables import CatchUp, FanOut
from tests.support.servers import Server, running_processes
from tests.support.waiting import eventually, free_port

_LOTS = 5
"""Villagers and bystanders are added in turns, so that every batch of a fan-out has both."""
_ON_MOODY_HOST = 10
"""One villager in so many."""


class Site:
    """A data folder and its `sambro serve`. Call `fill`, and then use it with `with`."""

    def __init__(self, folder: Path, environment: Mapping[str, str], database_url: str) -> None:
        self.data, self._environment, self._port = folder / "data", environment, free_port()
        self._earlier_output = ""
        self.data.mkdir(parents=True)
        if database_url:
            (self.data / DATABASE_URL_FILE).write_text(database_url)
        with mock.patch.dict(os.environ, SAMBRO_DATABASE_URL=""):  # Never the user's own database.
            self._installation = Installation.open(self.data)
        # Read-only and unpooled, so that the drill does no recovery in the server's place.
        sqlite_url = f"sqlite:///file:{self.data / DATABASE_FILE}?mode=ro&uri=true"
        url = self._installation.db.engine.url if database_url else sqlite_url
        self._engine = sa.create_engine(url, poolclass=sa.NullPool)

    def fill(
        self, outside: Outside, villagers: int, bystanders: int, chance: random.Random
    ) -> dict[str, int]:
        """Add an authority, its token, the feed and subscribers. Return each villager's village."""
        db, vault, now = self._installation.db, self._installation.vault, self._installation.clock()
        profile = authorities.Profile(
            name="Drill", sender="duty@drill.example", time_zone="UTC", languages="en"
        )
        with db.write() as session:
            owner = authorities.create(session, vault, profile, now).id
            self.token = tokens.create(session, owner, "Drill", Role.ADMIN, now)
            sources.add(session, owner, sources.Details(f"{outside.url}/feed", "Drill", 1, 1))
        homes = {}
        for lot in range(_LOTS):
            with db.write() as session:
                for number in range(lot, villagers, _LOTS):
                    name, (row, village) = f"villager-{number}", divmod(number, villages.COUNT)
                    is_moody = row % _ON_MOODY_HOST == 0
                    host = f"{outside.moody_url}/moody" if is_moody else f"{outside.url}/steady"
                    wishes = {"channel": "webhook", "target": f"{host}/{name}", "language": "en"}
                    wishes["areas"] = [villages.home(village, chance)]
                    subscriptions.subscribe(session, vault, owner, wishes, now)
                    homes[name] = village
            if bystanders:
                crowd.add(
                    self._installation,
                    bystanders // _LOTS,
                    channel="webhook",
                    address=lambda number: f"{outside.url}/steady/bystander-{number}",
                )
        db.engine.dispose()
        return homes

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, *_error: object) -> None:
        self.server.process.terminate()
        try:
            self.server.process.wait(30)
        finally:
            self.server.process.kill()
        (self.data.parent / "all.log").write_text(self._earlier_output + self.server.output)

    def _start(self) -> None:
        self.server = Server(self.data, port=self._port, environment=self._environment)
        self.server.url = f"http://127.0.0.1:{self._port}"

    def processes(self) -> dict[str, list[int]]:
        """Return the ids of the processes that make up `web`, `worker`, `both` and `server`."""
        family = self.server.descendants()
        worker = [pid for pid, command in family.items() if "sambro worker" in command]
        web = [pid for pid in family if pid not in worker]
        both = [*worker, *web]
        everything = [self.server.process.pid, *both]
        return {"web": web, "worker": worker, "both": both, "server": everything}

    def kill(self, pids: list[int]) -> None:
        """SIGKILL processes of this server, and start it again if its supervisor is among them."""
        for pid in pids:
            with suppress(ProcessLookupError):  # The supervisor was quicker to clear it away.
                os.kill(pid, signal.SIGKILL)
        if self.server.process.pid in pids:
            self.server.process.wait()
            self._earlier_output += self.server.output
            self._start()
        eventually(lambda: running_processes().keys().isdisjoint(pids))

    def leased(self) -> frozenset[str]:
        """Return the delivery ids of the sends that are claimed and not yet recorded."""
        sending = sa.select(StoredNotice.token, Delivery.id).join(Delivery.notice)
        sending = sending.where(Delivery.state == State.SENDING, Delivery.due_at.is_not(None))
        return frozenset(f"{token}-{number}" for token, number in self._rows(sending))

    def is_fanning_out(self) -> bool:
        """Tell whether a message is not yet queued for everyone."""
        return bool(self._rows(sa.select(FanOut.message_id).limit(1)))

    def is_polling(self) -> bool:
        """Tell whether a worker holds the feed's lease."""
        return bool(self._rows(sa.select(Source.id).where(Source.lease.is_not(None))))

    def has_deliveries(self, states: tuple[State, ...] = OPEN, *, to: str = "") -> bool:
        """Tell whether a delivery is in one of these states, to an address that starts so."""
        found = sa.select(Delivery.id).join(Delivery.endpoint).where(Delivery.state.in_(states))
        return bool(self._rows(found.where(Endpoint.address.startswith(to)).limit(1)))

    def has_caught_up(self) -> bool:
        """Tell whether the worker has looked at every new subscription."""
        return not self._rows(sa.select(CatchUp.id).limit(1))

    def headlines(self) -> list[str]:
        """Return the headline of each stored message."""
        return [headline for (headline,) in self._rows(sa.select(Message.headline))]

    def _rows(self, query: "sa.Select[Any]") -> list[Any]:
        with self._engine.connect() as connection:
            return list(connection.execute(query))
