"""Tells which threads the relay may still need."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Session, aliased

from sambro.alerts.kinds import Kind
from sambro.alerts.tables import OWN, Message
from sambro.relay.tables import FanOut, Revisit

_ENDINGS = [kind for kind in Kind if kind.ends_thread]


def still_needed(
    session: Session, thread_ids: Collection[int], cutoff: datetime, *, own_expired_too: bool
) -> set[int]:
    """Return those that were alive after the cutoff, have work queued, or may be followed up."""
    alive = sa.or_(
        Message.stored_at > cutoff,
        Message.in_force_until > cutoff,
        sa.exists().where(FanOut.message_id == Message.id),
        sa.exists().where(Revisit.message_id == Message.id),
    )
    if not own_expired_too:
        ending = aliased(Message)
        ended = sa.exists().where(ending.thread_id == Message.thread_id, ending.kind.in_(_ENDINGS))
        alive |= (Message.origin == OWN) & ~ended
    query = sa.select(Message.thread_id).where(Message.thread_id.in_(thread_ids), alive)
    return set(session.scalars(query))
