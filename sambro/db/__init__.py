"""The database: connections, transactions, column types and migrations."""

import json
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from datetime import UTC, datetime
from functools import partial
from time import monotonic, sleep
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.orm import DeclarativeBase, Session

from sambro import bundled
from sambro.db import postgresql, sqlite

T = TypeVar("T")

OUTAGES = (
    sa.exc.OperationalError,
    sa.exc.InterfaceError,
    sa.exc.InternalError,
    sa.exc.TimeoutError,
    sa.exc.PendingRollbackError,  # The next statement, where the first fault was caught.
)
"""The database is away, full or busy, or cut off a slow writer. The same work may succeed later."""

_WRITING = "sambro_writing"
_LOOKED_UP = "sambro_looked_up"
_TURN = "sambro_turn"
_LOCK_WAIT_S = 30
_LONGEST_PAUSE_S = 0.2
_LARGEST_ID = 2**63 - 1


class UtcDateTime(sa.TypeDecorator[datetime]):
    """A moment, stored in UTC and always read back with its zone."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError("A stored time needs a zone.")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def stored_by_value(enum: type[Any]) -> sa.Enum:
    """Return a text column type for a `StrEnum`, so that a new member needs no migration."""
    return sa.Enum(
        enum, native_enum=False, length=32, values_callable=lambda kind: [m.value for m in kind]
    )


class Base(DeclarativeBase):
    """The base of every feature's tables."""

    metadata = sa.MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map = {  # noqa: RUF012 - SQLAlchemy reads it once
        str: sa.Text,
        datetime: UtcDateTime,
        dict[str, Any]: sa.JSON,
        list[str]: sa.JSON,
        list[int]: sa.JSON,
    }


def is_id(number: int) -> bool:
    """Tell whether a number from outside can be looked up as a row's id."""
    return 0 < number <= _LARGEST_ID


def in_batches(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    """Yield a few items at a time, to keep a statement or a transaction small."""
    return (items[start : start + size] for start in range(0, len(items), size))


def is_writing(session: Session) -> bool:
    """Tell whether the session is inside `writing`."""
    return bool(session.info.get(_WRITING))


@contextmanager
def writing(session: Session) -> Iterator[Session]:
    """Run the block as one transaction that may write, and commit it.

    Rows that the session loaded earlier are read afresh inside. Rules never commit: their
    caller wraps them in this, so a refusal anywhere undoes everything. The block holds the
    installation's one write lock, so do slow work (network, password hashing) outside it.
    """
    if is_writing(session):
        raise RuntimeError("This session is already writing.")
    session.rollback()
    session.expire_all()
    with session.info.get(_TURN, nullcontext)():
        try:
            session.connection(execution_options={_WRITING: True})
            session.info[_WRITING] = True
            yield session
            session.commit()
        except BaseException:
            session.rollback()
            raise
        finally:
            session.info[_WRITING] = False
            session.info.pop(_LOOKED_UP, None)


def looked_up_once(session: Session, look_up: Callable[..., T], *arguments: Hashable) -> T:
    """Return `look_up(session, *arguments)`, and keep it until the writing transaction ends.

    It is for what the transaction reads often and never changes, such as settings in a batch.
    """
    known: dict[Hashable, T] = (
        session.info.setdefault(_LOOKED_UP, {}) if is_writing(session) else {}
    )
    if (look_up, arguments) not in known:
        known[look_up, arguments] = look_up(session, *arguments)
    return known[look_up, arguments]


@contextmanager
def briefly(session: Session) -> Iterator[None]:
    """Write, then stand back for as long, so that long work leaves others half of the time."""
    if is_writing(session):  # The caller wants it all in a transaction of its own.
        yield
        session.flush()
        return
    started = monotonic()
    with writing(session):
        yield
    sleep(min(monotonic() - started, _LONGEST_PAUSE_S))


class _GuardedSession(Session):
    def close(self) -> None:
        # Closing only rolls back. A lost connection has done that, and must not fail finished work.
        try:
            super().close()
        except OUTAGES:
            self.invalidate()


@event.listens_for(_GuardedSession, "before_flush")
def _refuse_stray_write(session: Session, *_details: object) -> None:
    # Such a write would be rolled back without a word when the session closes.
    if not is_writing(session):
        raise RuntimeError("Rows were changed outside `writing`.")


class Database:
    """One installation's database."""

    def __init__(self, url: str) -> None:
        options = {
            "json_serializer": partial(json.dumps, separators=(",", ":")),
            "hide_parameters": True,
        }
        self.is_sqlite = url.startswith("sqlite")
        self._threads = threading.Lock()
        self._turnstile = None
        if self.is_sqlite:
            self.engine = sqlite.create_engine(url, _LOCK_WAIT_S, **options)
            self._turnstile = sqlite.Turnstile.beside(self.engine)
        else:
            self.engine = postgresql.create_engine(postgresql.parse(url), _LOCK_WAIT_S, **options)
        event.listen(self.engine, "begin", _begin)

    def read(self) -> Session:
        """Open a session, to be closed by `with`. It writes only inside `writing`."""
        return _GuardedSession(self.engine, expire_on_commit=False, info={_TURN: self._in_turn})

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Open a session for one writing transaction."""
        with self.read() as session, writing(session):
            yield session

    def migrate(self) -> None:
        """Bring the tables up to date, all or nothing."""
        with self.write() as session:
            migrate(session.connection())

    @contextmanager
    def _in_turn(self) -> Iterator[None]:
        """Queue the writers. One that waits too long goes on to the database's own lock."""
        deadline = monotonic() + _LOCK_WAIT_S
        with ExitStack() as held:
            if self._threads.acquire(timeout=_LOCK_WAIT_S):
                held.callback(self._threads.release)
                if self._turnstile:
                    held.enter_context(self._turnstile.turn(deadline))
            yield


def migrate(connection: sa.Connection, revision: str = "head") -> None:
    """Bring the tables up to date, or up to this revision, in the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(bundled.folder("migrations")))
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def _begin(connection: sa.Connection) -> None:
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    will_write = bool(connection.get_execution_options().get(_WRITING))
    connection.exec_driver_sql(dialect.begin_statement(will_write))
