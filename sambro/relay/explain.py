"""Says why a subscriber got a message, or did not, from the rules that the fan-out applies."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa
from babel.numbers import format_decimal
from sqlalchemy.orm import Session

from sambro import cap, i18n
from sambro.alerts.kinds import Kind
from sambro.alerts.labels import label
from sambro.alerts.tables import Message
from sambro.delivery.tables import OPEN, Delivery, State
from sambro.delivery.titles import STATE_TITLES
from sambro.i18n import N_, _
from sambro.relay import filters, matching, roster
from sambro.relay.audience import RELAYED, Audience
from sambro.relay.rulings import Ruling, Why
from sambro.relay.tables import Echo, Place, Purpose, Subscription, Target, Wording

_MOST_DELIVERIES = 20
_PURPOSES = {
    Purpose.REMINDER: N_("Reminder"),
    Purpose.LEFT_OUT: N_("Word that it no longer covers them"),
}


class Reason(NamedTuple):
    """One sentence of an answer."""

    topic: str
    """A fixed word for programs, such as `area`, `quiet` or `delivery`."""
    speaks_for: bool | None
    """Whether it speaks for sending or against, or None if it only informs."""
    text: str


def why(
    session: Session, subscription: Subscription, message: Message, now: datetime
) -> list[Reason]:
    """Return the outcome, then each rule as it stands now, then each delivery.

    No address is named, since viewers may not see them.
    """
    audience = Audience.of(session, message, now)
    rulings = audience.rulings(session, [subscription.id], now, in_force=message.in_force(now))
    standing = [] if message.superseded_at else list(rulings)
    deliveries = _deliveries(session, subscription, message)
    return [
        _outcome([row[0] for row in deliveries], standing),
        *_of_message(subscription, message, now),
        *_of_places(session, subscription, message, audience),
        *_of_subscriber(subscription, standing),
        *(_of_delivery(subscription, message, *row) for row in deliveries),
    ]


def _outcome(deliveries: list[Delivery], rulings: list[Ruling]) -> Reason:
    states = {delivery.state for delivery in deliveries}
    if State.SENT in states:
        return Reason("outcome", True, _("It was sent to them."))
    if states & {*OPEN} or any(ruling.why in (Why.SEND, Why.TWIN) for ruling in rulings):
        return Reason("outcome", None, _("It is on its way to them."))
    if any(ruling.why is Why.QUIET for ruling in rulings):
        return Reason("outcome", None, _("It is held until their quiet hours end."))
    return Reason("outcome", False, _("It has not reached them."))


def _of_message(subscription: Subscription, message: Message, now: datetime) -> Iterator[Reason]:
    if message.status not in RELAYED or message.kind is Kind.ACK:
        yield Reason("status", False, _("Messages of this kind are never relayed."))
    elif message.status is not cap.Status.ACTUAL:
        asked = _("It is an exercise or test, and they asked for those.")
        did_not = _("It is an exercise or test, and they did not ask for those.")
        yield Reason("status", subscription.exercises, asked if subscription.exercises else did_not)
    if message.scope is not cap.Scope.PUBLIC:
        shared = [group.name for group in subscription.groups if group.id in message.group_ids]
        member = _("It is not Public. It goes to their group: %(names)s.", names=", ".join(shared))
        stranger = _("It is not Public, and they are in no group that was chosen for it.")
        yield Reason("scope", bool(shared), member if shared else stranger)
    if message.kind.ends_thread:
        yield Reason("follow-up", None, _("It goes only to those who were sent the warning."))
    elif message.kind is Kind.ERROR:
        yield Reason("follow-up", None, _("It also goes to everyone who was sent the warning."))
    if message.superseded_at:
        when = _moment(subscription, message.superseded_at)
        yield Reason("superseded", False, _("A newer message replaced it: %(when)s.", when=when))
    elif not message.kind.ends_thread and not message.in_force(now):
        yield Reason("expired", False, _("It is no longer in force."))
    if subscription.created_at > message.stored_at:
        when = _moment(subscription, subscription.created_at)
        text = _(
            "They subscribed later, %(when)s, and got only what was still in force.", when=when
        )
        yield Reason("later", None, text)


def _of_places(
    session: Session, subscription: Subscription, message: Message, audience: Audience
) -> Iterator[Reason]:
    if message.scope is not cap.Scope.PUBLIC or message.kind.ends_thread:
        return
    if not subscription.places:
        yield Reason("area", False, _("They watch no place."))
    footprint = matching.Footprint(message.authority_id, audience.infos)
    theirs = roster.of(session, [subscription.id])
    for number, place in enumerate(subscription.places, 1):
        name = place.name or _("Place %(number)s", number=number)
        met = footprint.covering(session, theirs, place.id)
        km = None
        if place.lat is not None and place.lon is not None:
            km = footprint.distance_km(session, place.lat, place.lon)
        yield Reason("area", bool(met), _where(name, place, km, inside=bool(met)))
        if infos := [audience.infos[n] for n in met]:
            yield from _of_filters(name, filters.load(place.filters), infos)


def _where(name: str, place: Place, km: float | None, *, inside: bool) -> str:
    if km:
        return _(
            "%(place)s is %(km)s km from the area, and they watch %(within)s km around it.",
            place=name,
            km=format_decimal(km, "#,##0.##" if km < 1 else "#,##0.#", locale=i18n.locale()),
            within=format_decimal(place.within_km or 0, locale=i18n.locale()),
        )
    if inside:
        return _("%(place)s is in the area.", place=name)
    return _("%(place)s is not in the area, or the area has no outline.", place=name)


def _of_filters(name: str, chosen: filters.Filters, infos: list[cap.Info]) -> Iterator[Reason]:
    severe = [info for info in infos if chosen.severe_enough(info)]
    if chosen.min_severity:
        text = _(
            "For %(place)s they want %(least)s or worse. Its severity there is %(severity)s.",
            place=name,
            least=label(cap.Severity(chosen.min_severity)),
            severity=label(max((i.severity for i in severe or infos), key=lambda s: s.rank)),
        )
        yield Reason("severity", bool(severe), text)
    if chosen.categories:
        text = _(
            "For %(place)s they want only: %(wanted)s. Its category is: %(found)s.",
            place=name,
            wanted=", ".join(label(cap.Category(value)) for value in chosen.categories),
            found=", ".join(sorted({label(c) for i in severe or infos for c in i.categories})),
        )
        yield Reason("category", any(map(chosen.in_category, severe or infos)), text)
    if chosen.quiet_from:
        text = _(
            "For %(place)s, Minor and Moderate alerts wait from %(start)s to %(end)s (%(zone)s).",
            place=name,
            start=chosen.quiet_from,
            end=chosen.quiet_to,
            zone=chosen.time_zone,
        )
        yield Reason("quiet-hours", None, text)


def _of_subscriber(subscription: Subscription, rulings: list[Ruling]) -> Iterator[Reason]:
    if subscription.paused:
        stops = any(ruling.why is Why.PAUSED for ruling in rulings)
        yield Reason("paused", False if stops else None, _("Their subscription is paused."))
    if all(target.gone_at for target in subscription.targets):
        yield Reason("gone", False, _("None of their addresses exists any more."))
    if held := [r.again_at for r in rulings if r.why is Why.QUIET and r.again_at]:
        when = _moment(subscription, min(held))
        text = _("Quiet hours hold it until %(when)s, if it is still in force then.", when=when)
        yield Reason("quiet", False, text)


def _deliveries(
    session: Session, subscription: Subscription, message: Message
) -> list[tuple[Delivery, Wording]]:
    """Return the first and the latest deliveries of the message, or of a twin in its stead."""
    echoed = sa.exists().where(Echo.message_id == message.id, Echo.delivery_id == Delivery.id)
    query = (
        sa.select(Delivery, Wording)
        .join_from(Delivery, Wording, Wording.notice_id == Delivery.notice_id)
        .join(Target, Target.endpoint_id == Delivery.endpoint_id)
        .where(Target.subscription_id == subscription.id)
        .where((Wording.message_id == message.id) | echoed)
        .order_by(Delivery.id)
    )
    rows = [(row[0], row[1]) for row in session.execute(query)]
    return rows[:1] + rows[1:][-_MOST_DELIVERIES:]


def _of_delivery(
    subscription: Subscription, message: Message, delivery: Delivery, wording: Wording
) -> Reason:
    what = _(_PURPOSES[wording.purpose]) if wording.purpose in _PURPOSES else label(message.kind)
    is_twin = wording.message_id != message.id
    if is_twin:
        what = _("The same warning under another identifier, which is sent only once")
    state = _(STATE_TITLES[delivery.state])
    if delivery.tried_at:
        state = f"{state}, {_moment(subscription, delivery.tried_at)}"
    text = f"{what} ({delivery.channel}): {state}"
    arrived = None if delivery.state in OPEN else delivery.state is State.SENT
    return Reason("twin" if is_twin else "delivery", arrived, text)


def _moment(subscription: Subscription, moment: datetime) -> str:
    return i18n.format_moment(moment, subscription.time_zone)
