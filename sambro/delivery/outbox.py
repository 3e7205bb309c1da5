"""Puts notices into the outbox, and takes them back."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.channels.base import Notice
from sambro.columnar import each_of
from sambro.db import UtcDateTime, in_batches
from sambro.delivery.tables import UNSENT, Delivery, Endpoint, State, StoredNotice
from sambro.errors import Conflict
from sambro.i18n import _
from sambro.prepared import Prepared

_IDS_PER_STATEMENT = 10_000
_NOTICES_PER_STATEMENT = 16
_CONTENT = Prepared(sa.select(StoredNotice.content).where(StoredNotice.id == sa.bindparam("id")))
_ADD_NOTICE = Prepared(sa.insert(StoredNotice).returning(StoredNotice.id))
_ADD_DELIVERY = Prepared(sa.insert(Delivery).inline())


def store(
    session: Session, notice: Notice, *, thread: str, priority: int, expires_at: datetime
) -> StoredNotice:
    """Keep a notice, to be queued for any number of endpoints."""
    stored = StoredNotice(
        token=_new_token(),
        thread=thread,
        priority=priority,
        expires_at=expires_at,
        content=vars(notice),
    )
    session.add(stored)
    session.flush()
    return stored


def send_one(
    session: Session, notice: Notice, to: Mapping[str, Any], *, priority: int, expires_at: datetime
) -> int:
    """Store and queue a notice at the least cost, and return its id.

    `to` holds the `endpoint_id`, and that endpoint's `authority_id`, `channel` and `lane`.
    """
    order = {"thread": notice.thread, "priority": priority}
    stored = {"token": _new_token(), "expires_at": expires_at, "content": vars(notice)}
    notice_id: int = _ADD_NOTICE.scalar(session, **stored, **order)
    _ADD_DELIVERY.run(session, notice_id=notice_id, **to, **order)
    return notice_id


def erase(session: Session, notice_ids: Sequence[int]) -> None:
    """Delete what notices say, and give up on those that are unsent."""
    for some in in_batches(notice_ids, _IDS_PER_STATEMENT):
        erased = sa.update(StoredNotice).where(StoredNotice.id.in_(some))
        session.execute(erased.values(content={}, withdrawn=True))
        close_unsent(session, Delivery.notice_id.in_(some), State.EXPIRED)


def _new_token() -> str:
    return secrets.token_hex(12)


def load(session: Session, notice_id: int) -> Notice:
    """Return a notice as it was stored."""
    content = _CONTENT.scalar(session, id=notice_id)
    return Notice(**{**content, "facts": [tuple(fact) for fact in content["facts"]]})


def queue(
    session: Session,
    notice: StoredNotice,
    endpoint_ids: Sequence[int],
    *,
    recast_at: datetime | None = None,
) -> None:
    """Add a delivery for each of the endpoints that still exists."""
    queue_each(session, [(notice, endpoint_ids)], recast_at=recast_at)


def queue_each(
    session: Session,
    mailings: Sequence[tuple[StoredNotice, Sequence[int]]],
    *,
    recast_at: datetime | None = None,
) -> None:
    """Like `queue` for several notices, in one pass through the endpoints and the indexes."""
    for some in in_batches(mailings, _NOTICES_PER_STATEMENT):
        # One number stands for an endpoint and its notice's position.
        count = len(some)
        numbers = {n * count + at for at, (_notice, ids) in enumerate(some) for n in ids}
        number = each_of(session, sorted(numbers))
        columns: dict[str, sa.SQLColumnExpression[Any]] = {
            "endpoint_id": Endpoint.id,
            "authority_id": Endpoint.authority_id,
            "channel": Endpoint.channel,
            "lane": Endpoint.lane,
        }
        for column, name in (("notice_id", "id"), ("thread", "thread"), ("priority", "priority")):
            values = {at: getattr(notice, name) for at, (notice, _ids) in enumerate(some)}
            columns[column] = sa.case(values, value=number % count)
        if recast_at:
            columns["recast_at"] = sa.literal(recast_at, UtcDateTime)
        rows = sa.select(*columns.values()).where(Endpoint.id == number // count)
        session.connection().execute(sa.insert(Delivery).from_select(list(columns), rows))


def withdraw(session: Session, notice_ids: Sequence[int]) -> None:
    """Stop notices that a newer one replaces. A send in flight ends, but is not tried again."""
    session.execute(
        sa.update(StoredNotice).where(StoredNotice.id.in_(notice_ids)).values(withdrawn=True)
    )
    close_unsent(session, Delivery.notice_id.in_(notice_ids), State.REPLACED)


def join_thread(session: Session, notice_ids: Sequence[int], thread: str) -> None:
    """Move notices and their deliveries into one thread, if they are not in it yet."""
    strays = sa.select(StoredNotice).where(
        StoredNotice.id.in_(notice_ids), StoredNotice.thread != thread
    )
    for notice in session.scalars(strays).all():
        notice.thread = thread
        moved = sa.update(Delivery).where(Delivery.notice_id == notice.id).values(thread=thread)
        session.connection().execute(moved)


def close_unsent(session: Session, which: sa.ColumnElement[bool], state: State) -> None:
    """Give up on the deliveries that are neither finished nor in flight."""
    session.connection().execute(
        sa.update(Delivery)
        .where(which, Delivery.state.in_(UNSENT))
        .values(state=state, due_at=None)
    )


def lapsed_state(
    notice: "StoredNotice | sa.Row[int, bool, datetime]", now: datetime
) -> State | None:
    """Return why a notice may no longer be sent, if that is so."""
    if notice.withdrawn:
        return State.REPLACED
    return State.EXPIRED if notice.expires_at <= now else None


def can_retry(delivery: Delivery, now: datetime) -> bool:
    """Tell whether a person may ask for another try at once."""
    stalled = delivery.state in (State.FAILED, State.RETRYING)
    return stalled and lapsed_state(delivery.notice, now) is None


def retry(delivery: Delivery, now: datetime) -> None:
    """Try again at once, under the same delivery id."""
    if delivery.state in (State.WAITING, State.SENDING):
        return
    if not can_retry(delivery, now):
        raise Conflict(_("This cannot be tried again: it was sent, replaced or has expired."))
    delivery.state, delivery.due_at = State.WAITING, None
