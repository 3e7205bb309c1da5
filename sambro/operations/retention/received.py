"""Deletes old received messages, but for what is needed to know a late copy."""

from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro import cap
from sambro.alerts import store
from sambro.alerts.kinds import Kind
from sambro.alerts.tables import OWN, Message, Thread
from sambro.cap.infos import current_infos
from sambro.ingest.received import SearchText
from sambro.ingest.tables import Receipt, RefusedPost
from sambro.operations.retention import threads
from sambro.operations.retention.periods import Periods
from sambro.relay.tables import Echo, Relayed, Wording

THREADS_PER_STEP = 500
MESSAGES_PER_STEP = 25


def forget_some(session: Session, after: int, cutoff: datetime, _periods: Periods) -> int | None:
    """Deal with a few threads past this id. Return the id to go on from, or None at the end."""
    following = sa.select(Thread.id).where(Thread.id > after).order_by(Thread.id)
    page = session.scalars(following.limit(THREADS_PER_STEP)).all()
    received = sa.select(Message.thread_id).where(
        Message.thread_id.in_(page), Message.origin != OWN
    )
    old = set(session.scalars(received.where(sa.func.length(Message.original) > 0)))
    old -= threads.still_needed(session, old, cutoff, own_expired_too=False)
    for record in (Wording, Echo):  # Delivery records name their message, so they go first.
        old -= set(
            session.scalars(received.where(sa.exists().where(record.message_id == Message.id)))
        )
    # SQLite would give the newest one's ids to the next message and thread.
    old -= set(session.scalars(sa.select(Message.thread_id).order_by(Message.id.desc()).limit(1)))
    room = MESSAGES_PER_STEP
    for thread_id in sorted(old):
        room -= _forget_thread(session, session.get_one(Thread, thread_id), cutoff)
        if room <= 0:
            return thread_id
    if len(page) == THREADS_PER_STEP:
        return page[-1]
    session.execute(sa.delete(RefusedPost).where(RefusedPost.posted_at <= cutoff))
    return None


def _forget_thread(session: Session, thread: Thread, cutoff: datetime) -> int:
    messages = thread.messages
    if any(_could_warn_again(message, cutoff) for message in messages):
        for message in messages:
            _empty(session, message, cutoff)
        return len(messages)
    ids = sa.select(Message.id).where(Message.thread_id == thread.id)
    session.connection().execute(sa.delete(Relayed).where(Relayed.message_id.in_(ids)))
    session.connection().execute(sa.delete(Message).where(Message.thread_id == thread.id))
    if thread.id != session.scalar(sa.select(sa.func.max(Thread.id))):
        session.connection().execute(sa.delete(Thread).where(Thread.id == thread.id))
    return len(messages)


def _could_warn_again(message: Message, cutoff: datetime) -> bool:
    """Tell whether a copy that came now, and was taken for new, could be in force."""
    if message.kind.ends_thread or message.kind is Kind.ACK:
        return False
    expiries = [info.expires for info in current_infos(message.alert)]
    return not expiries or any(expiry is None or expiry > cutoff for expiry in expiries)


def _empty(session: Session, message: Message, cutoff: datetime) -> None:
    """Keep only the envelope, the headline and the digest by which intake knows a repeat."""
    store.supersede(message, cutoff)
    message.content = cap.to_json(replace(message.alert, infos=[], note=None, addresses=[]))
    message.original = b""
    session.execute(sa.update(Receipt).filter_by(message_id=message.id).values(findings=[]))
    session.execute(sa.delete(SearchText).filter_by(message_id=message.id))
