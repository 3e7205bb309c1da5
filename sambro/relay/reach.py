"""How far a message would get, and whether a source's alerts are reaching anyone."""

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro import cap
from sambro.alerts.kinds import kind_of
from sambro.alerts.tables import Message
from sambro.relay import matching
from sambro.relay.audience import Audience
from sambro.relay.rulings import Why
from sambro.relay.tables import Echo, Revisit, Wording


def count(
    session: Session,
    authority_id: int,
    alert: cap.Alert,
    group_ids: Sequence[int],
    thread_id: int | None,
) -> int:
    """Return how many subscribers this message would go to, at once or after quiet hours."""
    audience = Audience(authority_id, alert, kind_of(alert), group_ids, thread_id, foreseen=True)
    total = after = 0
    while batch := matching.next_batch(session, authority_id, after, matching.LONGEST_STRIDE):
        rulings = audience.rulings(session, batch, alert.sent).items()
        told = (readers for ruling, readers in rulings if ruling.why in (Why.SEND, Why.QUIET))
        total += len({number for readers in told for number in readers.subscription_ids})
        after = batch[-1]
    return total


def has_forwarded_in_force(session: Session, authority_id: int, origin: str, now: datetime) -> bool:
    """Tell whether a message from this origin is in force and was, or will be, sent to anyone."""
    forwarded = sa.exists().where(
        Message.origin == origin,
        Message.in_force_until > now,
        Message.authority_id == authority_id,
        sa.or_(
            *(sa.exists().where(row.message_id == Message.id) for row in (Wording, Echo)),
            # Booked for the end of someone's quiet hours.
            sa.exists().where(Revisit.message_id == Message.id, ~Revisit.afresh),
        ),
    )
    return bool(session.scalar(sa.select(forwarded)))
