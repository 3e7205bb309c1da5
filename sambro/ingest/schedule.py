"""Decides when a source is polled, and lets one worker at a time do it."""

import random
import secrets
from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.ingest.tables import Source
from sambro.relay import reach

LEASE = timedelta(seconds=3)
"""A poll renews its lease as it goes, so a crashed worker holds a source up no longer."""

_LONGEST_BACK_OFF_S = 120
_MOST_INTERVALS = 4


def due_ids(session: Session, now: datetime) -> list[int]:
    """Return the sources of all authorities that should be polled now."""
    sources = session.scalars(sa.select(Source).where(Source.enabled).order_by(Source.id)).all()
    return [source.id for source in sources if _is_due(session, source, now)]


def _is_due(session: Session, source: Source, now: datetime) -> bool:
    if source.lease_renewed_at and abs(now - source.lease_renewed_at) < LEASE:
        return False
    if source.polled_at is None or source.polled_at > now:  # New, or the clock was set back.
        return True
    waited_s = (now - source.polled_at).total_seconds()
    if waited_s < source.pause_s:
        return False
    if source.retry_at and now >= source.retry_at:
        return True
    if waited_s < source.short_interval_s:
        return False
    return waited_s >= source.interval_s or waited_s >= interval_s(session, source, now)


def interval_s(session: Session, source: Source, now: datetime) -> int:
    """Return the interval that holds now."""
    watching = reach.has_forwarded_in_force(session, source.authority_id, source.origin, now)
    return source.short_interval_s if watching else source.interval_s


def claim(session: Session, source_id: int, now: datetime) -> Source | None:
    """Lease a source for one poll, unless it is not due or another worker was quicker."""
    source = session.get(Source, source_id, with_for_update=True)
    if source is None or not source.enabled or not _is_due(session, source, now):
        return None
    source.lease, source.lease_renewed_at = secrets.token_hex(16), now
    return source


def renew(session: Session, source_id: int, lease: str | None, now: datetime) -> None:
    """Show that the poll is still alive."""
    session.execute(_update_leased(source_id, lease).values(lease_renewed_at=now))


def release(session: Session, source_id: int, lease: str | None) -> None:
    """Let any worker poll the source again."""
    session.execute(_update_leased(source_id, lease).values(lease=None, lease_renewed_at=None))


def _update_leased(source_id: int, lease: str | None) -> sa.Update:
    return sa.update(Source).where(Source.id == source_id, Source.lease == lease)


def note_success(source: Source, began: datetime) -> None:
    """Record a poll that got the source's list, or heard that it has not changed."""
    source.polled_at = source.succeeded_at = began
    source.pause_s, source.failures, source.failure, source.failing_since = 0, 0, "", None


def note_failure(
    session: Session, source: Source, now: datetime, reason: str, asked_wait_s: float
) -> None:
    """Record a failed poll, and back off a little: the next alert must not wait long."""
    source.polled_at, source.failure = now, reason
    source.failing_since = source.failing_since or now
    source.failures += 1
    source.retry_at = now + timedelta(seconds=_LONGEST_BACK_OFF_S)
    intervals = min(source.failures, _MOST_INTERVALS)
    back_off_s = min(interval_s(session, source, now) * intervals, _LONGEST_BACK_OFF_S)
    # The jitter keeps many relays from returning to a recovering server together.
    source.pause_s = max(back_off_s * random.uniform(0.9, 1), asked_wait_s)
