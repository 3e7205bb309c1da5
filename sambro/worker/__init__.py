"""Wires the worker together: what every worker does, and what only the lead does."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sambro.channels.registry import CHANNELS
from sambro.delivery import heartbeat
from sambro.delivery.leases import Route
from sambro.delivery.sender import Sender
from sambro.ingest.polling import Poller
from sambro.installation import Installation
from sambro.operations import retention
from sambro.radio import cap_alerts_channel, checks, dispatch
from sambro.radio import retention as radio_retention
from sambro.radio.plugins.runtime import Runtime
from sambro.radio.server import service as radio_service
from sambro.relay import recast, roster, telegram_bot, warming
from sambro.relay.fanout import Relay
from sambro.relay.signups_erasing import forget_expired
from sambro.relay.subscriptions import mark_gone
from sambro.relay.translation.following import follow
from sambro.relay.translation.translating import Translator
from sambro.worker import loops, process
from sambro.worker.lead import Lead
from sambro.worker.loops import Duty, every

LOOK_EVERY_S = 0.04
_WARM_UP_AFTER_S = 5
_LOOK_FOR_RETRIES_S = 0.15  # New deliveries need not wait for this: the fan-out stirs the sender.
_TRANSLATE_EVERY_S = 1
_TEND_PLUGINS_EVERY_S = 2
_GRACE_S = 8

FanOut = Callable[[Installation, Lead, Callable[[], None]], dict[str, Duty]]
"""Gives the duties that do a worker's fan-out. They call the last argument after each batch."""


def _poll_for_batches(
    installation: Installation, _lead: Lead, stir: Callable[[], None]
) -> dict[str, Duty]:
    return {"fan-out": every(LOOK_EVERY_S, Relay.step, Relay(installation), then=stir)}


def run(installation: Installation, fan_out: FanOut = _poll_for_batches) -> None:
    """Work until SIGTERM or SIGINT, then let the sends in flight end."""
    process.run_until_signal(lambda stop: work(installation, stop, fan_out))


async def work(
    installation: Installation, stop: asyncio.Event, fan_out: FanOut = _poll_for_batches
) -> None:
    """Do a worker's duties until `stop` is set. Any number may share an installation."""
    lead, plugins = Lead(installation), Runtime(installation)
    sender = _sender(installation, plugins, lambda route: lead.is_ours or is_shared(route))
    stir = sender.look_afresh

    def lead_duties() -> dict[str, Duty]:
        return {
            "heartbeat": every(heartbeat.INTERVAL_S, _beat, installation),
            "polling": partial(_poll, installation),
            "Telegram listener": partial(telegram_bot.listen, installation),
            "translating": partial(_translate, installation),
            "following": every(0.25, follow, installation, then=stir),
            "recasting": every(1, recast.step, installation, then=stir),
            "expiry": every(1, Relay.expire_early, Relay(installation)),
            "sign-up expiry": every(60, _forget_signups, installation),
            "packing": every(2, roster.pack_next, installation),
            "retention": every(60, retention.step, installation),
            "radio server": partial(radio_service.serve, installation, stir),
            "express alarms": every(0.25, dispatch.release_overdue, installation, then=stir),
            "radio checks": partial(checks.run, installation, asyncio.Event()),
            "radio retention": every(60, radio_retention.step, installation),
            "plugins": partial(_tend_plugins, plugins, stop),
        }

    duties = fan_out(installation, lead, sender.make_way)
    duties["lead"] = partial(lead.serve, lead_duties)
    duties["warming"] = partial(_warm_up, installation)
    sending = asyncio.create_task(
        loops.repeat("sending", partial(_send, sender, stop), lambda: _is_done(sender, stop))
    )
    try:
        async with loops.running(duties):
            await stop.wait()
            deadline = asyncio.get_running_loop().time() + _GRACE_S
        with suppress(TimeoutError):
            async with asyncio.timeout_at(deadline):
                await sending
    finally:
        sending.cancel()
        await asyncio.gather(sending, return_exceptions=True)
        await sender.close()
        await plugins.close()
        await lead.close()


async def drain(installation: Installation) -> None:
    """Do all the work that is due on the installation's clock, and return."""
    relay, poller = Relay(installation), Poller(installation)
    plugins = Runtime(installation)
    sender = _sender(installation, plugins, lambda _route: True)
    try:
        await poller.poll_due()
        relay.expire_early()
        while relay.step() or recast.step(installation) or dispatch.step(installation):
            pass
        while True:
            sender.look_afresh()
            if not await sender.step() and not sender.busy:
                return
            await loops.wait(sender.stirred, LOOK_EVERY_S if sender.busy else 0)
    finally:
        await sender.close()
        await plugins.close()
        await poller.close()


def is_shared(route: Route) -> bool:
    """Tell whether every worker sends on a route, and not only the lead.

    Those are the channels whose lanes are separate hosts. Any other is a plugin, or goes to one
    provider, whose limits on rate and connections are counted in one worker's memory.
    """
    if (channel := CHANNELS.get(route.channel)) is None:
        return False
    limits = channel.rate_limits()
    return bool(limits.set_aside) and not (limits.per_second or limits.gap_per_address_s)


def _sender(installation: Installation, plugins: Runtime, takes: Callable[[Route], bool]) -> Sender:
    extras = [cap_alerts_channel.for_sender(installation), *plugins.channels()]
    return Sender(installation, mark_gone, extras, takes)


async def _send(sender: Sender, stop: asyncio.Event) -> None:
    await sender.step(claiming=not stop.is_set())
    if not _is_done(sender, stop):
        await loops.wait(sender.stirred, _LOOK_FOR_RETRIES_S)


def _is_done(sender: Sender, stop: asyncio.Event) -> bool:
    return stop.is_set() and not sender.busy


async def _warm_up(installation: Installation) -> None:
    await asyncio.sleep(_WARM_UP_AFTER_S)  # After a crash, the sends that wait go first.
    await every(600, warming.warm_up, installation)()


async def _poll(installation: Installation) -> None:
    poller = Poller(installation)
    try:
        await poller.run()
    finally:
        await poller.close()


async def _translate(installation: Installation) -> None:
    translator = Translator(installation)
    try:
        while True:
            if not await translator.step():
                await asyncio.sleep(_TRANSLATE_EVERY_S)
    finally:
        await translator.close()


async def _tend_plugins(plugins: Runtime, stop: asyncio.Event) -> None:
    async def tend() -> None:
        await plugins.step()
        await asyncio.sleep(_TEND_PLUGINS_EVERY_S)

    try:
        await loops.repeat("plugins", tend, until=lambda: False)
    finally:
        if not stop.is_set():  # A worker that stops closes them after its last send.
            await plugins.close()


def _forget_signups(installation: Installation) -> None:
    with installation.db.write() as session:
        forget_expired(session, installation.clock())


def _beat(installation: Installation) -> None:
    with installation.db.write() as session:
        heartbeat.beat(session, installation.clock())
