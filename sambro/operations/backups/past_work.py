"""Deals with what a backup does not know: the server went on after it was made."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.alerts.tables import Message
from sambro.delivery.tables import OPEN, Delivery, Endpoint, State, StoredNotice
from sambro.operations.backups import snapshots
from sambro.relay.acks_tables import RecastPlan
from sambro.relay.tables import CatchUp, FanOut, Revisit

IDS_SKIPPED = {Endpoint.__tablename__: 10_000_000, Delivery.__tablename__: 20_000_000}


def unsent(session: Session, now: datetime) -> tuple[int, int]:
    """Count the deliveries that would still go out, and the messages that would cause more."""
    alive = sa.select(StoredNotice.id).where(StoredNotice.expires_at > now, ~StoredNotice.withdrawn)
    deliveries = sa.select(sa.func.count()).where(
        Delivery.notice_id.in_(alive), Delivery.state.in_(OPEN)
    )
    booked = sa.union(sa.select(Revisit.message_id), sa.select(RecastPlan.message_id))
    messages = sa.select(sa.func.count()).where(
        Message.id.in_(sa.select(FanOut.message_id))
        | (Message.id.in_(booked) & (Message.in_force_until > now))
    )
    return session.scalar(deliveries) or 0, session.scalar(messages) or 0


def assume_arrived(session: Session) -> None:
    """Count each unfinished delivery as possibly made, so that a Cancel reaches its recipient."""
    unfinished = sa.update(Delivery).where(Delivery.state.in_(OPEN))
    session.connection().execute(unfinished.values(may_have_arrived=True))


def drop_unsent(session: Session) -> None:
    """Give up every unfinished delivery, fan-out, reminder and recast."""
    unfinished = sa.update(Delivery).where(Delivery.state.in_(OPEN))
    session.connection().execute(unfinished.values(state=State.EXPIRED, due_at=None))
    for work in (FanOut, Revisit, RecastPlan, CatchUp):
        session.execute(sa.delete(work))


def skip_lost_ids(session: Session) -> None:
    """Links are signed ids. One given out after the backup must not come to open another's page."""
    given_out = sa.text("SELECT seq FROM sqlite_sequence WHERE name = :table")
    for table, margin in IDS_SKIPPED.items():
        last = session.scalar(given_out, {"table": table}) or 0
        snapshots.skip_ids(session.connection(), table, last + margin)
