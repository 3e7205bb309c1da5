"""Lets the web process see that a worker runs and has the lead."""

from datetime import UTC, datetime

from sqlalchemy.orm import Session

from sambro.settings import Setting

INTERVAL_S = 3
_SILENCE_S = 15
_LAST_BEAT = Setting("worker_heartbeat", 0.0)


def beat(session: Session, now: datetime) -> None:
    """Note that a worker is running."""
    _LAST_BEAT.set(session, now.timestamp())


def last_beat(session: Session) -> datetime:
    """Return when a worker was last heard from, which is 1970 if none ever was."""
    return datetime.fromtimestamp(_LAST_BEAT.get(session), UTC)


def worker_is_alive(session: Session, now: datetime) -> bool:
    """Tell whether any worker was heard from lately."""
    return abs(now - last_beat(session)).total_seconds() < _SILENCE_S
