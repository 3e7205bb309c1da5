"""Tells any process whether what the feeds are made of has changed.

A reader trusts its last query for `GRACE_S`, and a writer waits that long after its commit. So
once a change is confirmed, every process on every machine sees it, and a crowd of readers costs
only one small query in each such span.
"""

import math
import secrets
import threading
from collections.abc import Sequence
from contextlib import closing
from time import perf_counter, sleep

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.orm import Session, object_session

from sambro.accounts.tables import Authority
from sambro.db import Database
from sambro.settings import PUBLIC_URL, SERVER, Setting, StoredSetting

GRACE_S = 0.002

# Not the highest message id: on PostgreSQL, a lower one may be committed later.
_MARK = Setting("public_edition", "")
_CHANGED = "sambro_edition_changed"


def renew(session: Session, authority_id: int) -> None:
    """Start a new edition, in the transaction that stores a public message."""
    _MARK.set(session, secrets.token_hex(8), authority_id)


@event.listens_for(Authority, "after_insert")
@event.listens_for(Authority, "after_update")
@event.listens_for(StoredSetting, "after_insert")
@event.listens_for(StoredSetting, "after_update")
def _note_change(_mapper: object, _connection: object, row: Authority | StoredSetting) -> None:
    is_ingredient = isinstance(row, Authority) or row.key in (_MARK.key, PUBLIC_URL.key)
    if is_ingredient and (session := object_session(row)):
        session.info[_CHANGED] = True


@event.listens_for(Session, "after_commit")
def _outlast_readers(session: Session) -> None:
    # The end of a savepoint counts as a commit too.
    if not session.in_nested_transaction() and session.info.pop(_CHANGED, False):
        sleep(GRACE_S)


def _ingredients() -> "sa.CompoundSelect[str, str, str]":
    value = sa.cast(StoredSetting.value, sa.Text)
    marked = sa.and_(StoredSetting.owner == Authority.id, StoredSetting.key == _MARK.key)
    issuers = sa.select(value, Authority.name, sa.cast(Authority.languages, sa.Text))
    address = sa.select(value, sa.literal(""), sa.literal("")).where(
        StoredSetting.owner == SERVER, StoredSetting.key == PUBLIC_URL.key
    )
    return sa.union_all(issuers.select_from(Authority).outerjoin(StoredSetting, marked), address)


class Watch:
    """Reads the edition for all the threads of a process."""

    def __init__(self, db: Database) -> None:
        self._db = db
        written_out = {"literal_binds": True}
        self._query = str(_ingredients().compile(db.engine, compile_kwargs=written_out))
        self._turn = threading.Lock()
        self._asked_at = -math.inf
        self._edition: Sequence[object] = ()

    def current(self) -> object:
        """Return a value that differs after any change that was confirmed before this call."""
        too_old = perf_counter() - GRACE_S
        if self._asked_at <= too_old:
            with self._turn:
                if self._asked_at <= too_old:
                    asked_at = perf_counter()
                    self._edition = self._read()
                    self._asked_at = asked_at
        return self._edition

    def _read(self) -> Sequence[object]:
        # Without a session, which would cost more than the query while every reader waits.
        with closing(self._db.engine.raw_connection()) as connection:
            cursor = connection.cursor()
            cursor.execute(self._query)
            return cursor.fetchall()
