"""Puts messages into threads."""

from datetime import UTC, datetime, timedelta

from sqlalchemy.orm import Session

from sambro import cap
from sambro.alerts import edition
from sambro.alerts.kinds import Kind, kind_of
from sambro.alerts.tables import Message, Thread
from sambro.cap.infos import current_infos

DEFAULT_LIFETIME = timedelta(hours=24)
"""How long a message without an expiry is in force, where no list says otherwise."""

UNTIL_RELEASED = datetime(9000, 1, 1, tzinfo=UTC)
"""The `in_force_until` of a message without an expiry, while its source lists it."""

_NEVER_IN_FORCE = datetime(1970, 1, 1, tzinfo=UTC)


def start_thread(session: Session, authority_id: int, origin: str) -> Thread:
    """Open an empty thread."""
    thread = Thread(authority_id=authority_id, origin=origin)
    session.add(thread)
    return thread


def add_message(
    session: Session,
    thread: Thread,
    alert: cap.Alert,
    original: bytes,
    now: datetime,
    *,
    kind: Kind | None = None,
) -> Message:
    """Store a message. The caller queues its relay in the same transaction."""
    kind = kind or kind_of(alert)
    infos = current_infos(alert)
    expiries = [info.expires for info in infos if info.expires]
    expires = max(expiries) if infos and len(expiries) == len(infos) else None
    warns = not kind.ends_thread and kind is not Kind.ACK
    message = Message(
        authority_id=thread.authority_id,
        origin=thread.origin,
        thread=thread,
        identifier=alert.identifier,
        sender=alert.sender,
        sent=alert.sent,
        stored_at=now,
        kind=kind,
        status=alert.status,
        scope=alert.scope,
        severity=max(
            (info.severity for info in infos), key=lambda s: s.rank, default=cap.Severity.UNKNOWN
        ),
        headline=(infos[0].headline or infos[0].event) if infos else alert.note or "",
        expires=expires,
        in_force_until=(expires or alert.sent + DEFAULT_LIFETIME) if warns else _NEVER_IN_FORCE,
        original=original,
        content=cap.to_json(alert),
    )
    session.add(message)
    session.flush()
    if message.is_public:
        edition.renew(session, message.authority_id)
    return message


def supersede(message: Message, now: datetime) -> None:
    """Take a message out of force for good, because a later one took its place."""
    if message.superseded_at is None:
        message.superseded_at = now
        # Not `now`: a clock that is set back must not bring the message back into force.
        message.in_force_until = _NEVER_IN_FORCE


def hold_in_force(message: Message) -> None:
    """Keep a warning that has no expiry in force until further notice."""
    if message.expires is None and message.in_force_until != _NEVER_IN_FORCE:
        message.in_force_until = UNTIL_RELEASED


def extend_life(message: Message, reissue: Message, now: datetime) -> None:
    """Give a message the times of a reissue that changed nothing else, and retire the reissue."""
    message.expires, message.in_force_until = reissue.expires, reissue.in_force_until
    supersede(reissue, now)


def merge_threads(session: Session, thread: Thread, other: Thread) -> None:
    """Move another thread's messages into a thread. The other stays, so its id is not reused."""
    for message in list(other.messages):
        message.thread = thread
    session.flush()
