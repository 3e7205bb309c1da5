"""Runs the plugins in the worker, and hands them to the sender as channels."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial
from time import monotonic
from typing import Any

import sqlalchemy as sa

from sambro.accounts.tables import Authority
from sambro.channels.base import Channel, Envelope, Gone, Notice, Outcome, Rejected, Retry, Sent
from sambro.channels.registry import CHANNELS
from sambro.delivery.extras import ExtraChannel
from sambro.errors import Refused
from sambro.i18n import _, speaking
from sambro.installation import Installation
from sambro.prepared import Prepared
from sambro.radio import dispatch_settings
from sambro.radio.plugins import catalogue
from sambro.radio.plugins.alarm import Alarm
from sambro.radio.plugins.base import Context, RunningInstance
from sambro.radio.plugins.configuration import Configured, overrides_of
from sambro.radio.plugins.hooks import MOST_THREADS, PluginFault
from sambro.radio.plugins.runner import Runner, Setup
from sambro.radio.plugins.tables import ROUTE_PREFIX, Instance

_STOP_WITHIN_S = 2
_FRESH_FOR_S = 0.2  # In a burst of alarms, reading the configuration costs more than sending.
_SWITCHED_ON = Prepared(
    sa.select(Instance.id, Instance.name, Instance.sealed_overrides, Instance.sealed_secret).where(
        Instance.authority_id == sa.bindparam("authority_id"),
        Instance.plugin == sa.bindparam("plugin"),
        Instance.enabled,
    )
)

_Owner = tuple[int, str]
"""An authority's id and a plugin's name."""


class Runtime:
    """All plugins of all authorities."""

    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._runners: dict[_Owner, Runner] = {}
        self._running: dict[_Owner, dict[int, Setup]] = defaultdict(dict)
        self._tending: dict[_Owner, asyncio.Task[None]] = {}
        self._lately_read: dict[_Owner, tuple[float, dict[int, Setup]]] = {}
        self._unsealed: dict[_Owner, tuple[object, dict[object, Setup]]] = {}
        self._reading: dict[_Owner, asyncio.Lock] = defaultdict(asyncio.Lock)

    def channels(self) -> Iterator[ExtraChannel]:
        """Yield a channel for each plugin, to be handed to the sender."""
        for name in catalogue.names():
            extra = ExtraChannel(ROUTE_PREFIX + name, partial(self._open, name), MOST_THREADS // 2)
            if channel := CHANNELS.get(name):
                limits = channel.rate_limits()
                extra = replace(
                    extra, concurrency=channel.concurrency, limits=limits, paced_with=name
                )
            yield extra

    async def step(self) -> None:
        """Begin to start, restart and stop what has changed. It waits for no plugin."""
        for owner in await asyncio.to_thread(self._owners) | self._runners.keys():
            earlier = self._tending.get(owner)
            if earlier is None or earlier.done():
                self._tending[owner] = asyncio.create_task(self._tend(owner))

    async def send(self, owner: _Owner, instance_id: int, alarm: Alarm) -> Outcome:
        """Try once to pass an alarm on, with the configuration as it is now."""
        await catalogue.imported(owner[1])
        try:
            setup = await self._setup(owner, instance_id)
            if setup is None:
                return Rejected(_("This instance is switched off."))
            age = self._installation.clock() - min(alarm.time, alarm.received_at)
            late = alarm.late or age > setup.late_after
            with speaking(setup.context.language):
                outcome = await self._runner(owner).alarm(setup, replace(alarm, late=late))
        except (PluginFault, Refused) as fault:
            return Retry(str(fault))
        # The outbox would act on these for a subscriber. Only an administrator changes an instance.
        if isinstance(outcome, Sent | Retry):
            return replace(outcome, new_address="")
        return Rejected(outcome.detail) if isinstance(outcome, Gone) else outcome

    async def close(self) -> None:
        """Stop the plugins, without waiting long for any."""
        for task in self._tending.values():
            task.cancel()
        await asyncio.gather(*self._tending.values(), return_exceptions=True)
        with suppress(TimeoutError):
            async with asyncio.timeout(_STOP_WITHIN_S):
                await asyncio.gather(*(runner.close() for runner in self._runners.values()))
        self._runners.clear()  # A worker that regains the lead starts them afresh.
        self._running.clear()

    async def _setup(self, owner: _Owner, instance_id: int) -> Setup | None:
        async with self._reading[owner]:
            read_at, setups = self._lately_read.get(owner, (0.0, {}))
            if instance_id not in setups or monotonic() - read_at > _FRESH_FOR_S:
                read_at, setups = monotonic(), await asyncio.to_thread(self._read_all, owner)
                self._lately_read[owner] = read_at, setups
        return setups.get(instance_id)

    def _open(self, name: str, authority_id: int) -> "_Outlet":
        return _Outlet(self, (authority_id, name))

    def _runner(self, owner: _Owner) -> Runner:
        if owner not in self._runners:
            self._runners[owner] = Runner(owner[1])
        return self._runners[owner]

    async def _tend(self, owner: _Owner) -> None:
        runner, running = self._runner(owner), self._running[owner]
        await catalogue.imported(owner[1])
        try:
            setups = await asyncio.to_thread(self._read_all, owner)
        except Refused as refusal:
            await asyncio.to_thread(self._note, str(refusal), *_of(owner))
            return

        async def start(number: int, setup: Setup) -> None:
            fault = ""
            try:
                with speaking(setup.context.language):
                    await runner.start(setup)
                running[number] = setup
            except PluginFault as error:
                fault = str(error)
            await asyncio.to_thread(self._note, fault, Instance.id == number)

        changed = [start(*pair) for pair in setups.items() if running.get(pair[0]) != pair[1]]
        gone = runner.instance_ids - setups.keys()
        for number in gone:
            running.pop(number, None)
        await asyncio.gather(*changed, *map(runner.remove, gone))

    def _owners(self) -> set[_Owner]:
        query = sa.select(Instance.authority_id, Instance.plugin).where(Instance.enabled)
        with self._installation.db.read() as session:
            return {(row.authority_id, row.plugin) for row in session.execute(query.distinct())}

    def _read_all(self, owner: _Owner) -> dict[int, Setup]:
        vault, clock = self._installation.vault, self._installation.clock
        with self._installation.db.read() as session:
            rows = _SWITCHED_ON.run(session, authority_id=owner[0], plugin=owner[1])
            configured = Configured.read(session, vault, *owner)
            authority = session.get_one(Authority, owner[0])
            late_after = timedelta(seconds=dispatch_settings.of(session, authority.id).late_s)
        context = Context(authority.name, authority.time_zone, authority.languages[0], clock)
        shared = configured.plugin, context, configured.defaults

        def unsealed(row: Any) -> Setup:
            config = configured.config(overrides_of(row, vault))
            secret = row.sealed_secret and vault.open(row.sealed_secret)
            return Setup(*shared, RunningInstance(row.id, row.name, config, secret), late_after)

        # Unsealing is most of the cost, so it is done again only for what has changed.
        then, known = self._unsealed.get(owner, (None, {}))
        known = known if then == (shared, late_after) else {}
        setups = {row: known.get(row) or unsealed(row) for row in rows}
        self._unsealed[owner] = (shared, late_after), setups
        return {row.id: setup for row, setup in setups.items()}

    def _note(self, fault: str, *which: sa.ColumnElement[bool]) -> None:
        differing = (*which, Instance.fault != fault)
        with self._installation.db.read() as session:  # Most turns need no write lock.
            if not session.scalar(sa.select(sa.exists().where(*differing))):
                return
        with self._installation.db.write() as session:
            session.execute(sa.update(Instance).where(*differing).values(fault=fault))


def _of(owner: _Owner) -> tuple[sa.ColumnElement[bool], ...]:
    return Instance.authority_id == owner[0], Instance.plugin == owner[1]


class _Outlet(Channel[Alarm]):
    """One authority's plugin as the sender sees it. An address is an instance's id."""

    def __init__(self, runtime: Runtime, owner: _Owner) -> None:
        self._runtime, self._owner = runtime, owner

    @classmethod
    def clean_address(cls, typed: str) -> str:
        return typed

    def render(self, notice: Notice) -> Alarm:
        return Alarm.from_json(notice.data)

    async def send(self, rendered: Alarm, envelope: Envelope) -> Outcome:
        alarm = replace(rendered, delivery_id=envelope.delivery_id)
        return await self._runtime.send(self._owner, int(envelope.address), alarm)
