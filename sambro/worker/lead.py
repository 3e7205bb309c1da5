"""Picks the one worker that does what must not be done twice at once.

The lead holds a lock that ends with its process: a file's beside SQLite, and a session's advisory
lock on PostgreSQL. The other workers keep asking for it.
"""

import asyncio
import logging
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

import sqlalchemy as sa
from filelock import FileLock, Timeout

from sambro.installation import Installation
from sambro.worker import loops

log = logging.getLogger(__name__)

_LOCK_KEY = int.from_bytes(b"the lead")
_ASK_EVERY_S = 0.5
_ANSWER_WITHIN_S = 3
_SILENCE_S = 5
"""PostgreSQL ends the session of a lead that is silent for this long. The lead gives up sooner."""


class _FileLock:
    def __init__(self, installation: Installation) -> None:
        self._lock = FileLock(installation.data_dir / "lead.lock", thread_local=False)

    def hold(self) -> bool:
        try:
            return self._lock.is_locked or bool(self._lock.acquire(blocking=False))
        except Timeout:
            return False

    def release(self) -> None:
        self._lock.release()


class _SessionLock:
    def __init__(self, installation: Installation) -> None:
        self._engine = installation.db.engine
        self._connection: sa.PoolProxiedConnection | None = None

    def hold(self) -> bool:
        if self._connection is None:
            # The driver's own, which begins no transaction: an open one would hold up vacuuming.
            self._connection = self._engine.raw_connection()
            self._connection.detach()
            self._connection.cursor().execute(f"SET idle_session_timeout = '{_SILENCE_S}s'")
        cursor = self._connection.cursor()
        # A session that has the lock gets it again, so this both takes and checks it.
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_LOCK_KEY])
        return cursor.fetchone() == (True,)

    def release(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.invalidate()


class Lead:
    """One worker's bid for the lead."""

    def __init__(self, installation: Installation) -> None:
        self.is_ours = False
        self._lock = (_FileLock if installation.db.is_sqlite else _SessionLock)(installation)
        # The shared threads may all be waiting for their turn to write.
        self._thread = ThreadPoolExecutor(1, "lead")

    async def serve(self, duties: Callable[[], Mapping[str, loops.Duty]]) -> None:
        """Wait for the lead, and run the duties until it is lost or this is cancelled."""
        try:
            while not await self._hold():
                await asyncio.sleep(_ASK_EVERY_S)
            log.info("This worker has the lead")
            async with loops.running(duties()):
                self.is_ours = True
                try:
                    while await self._hold():
                        await asyncio.sleep(_ASK_EVERY_S)
                finally:
                    self.is_ours = False
                    log.info("This worker gives up the lead")
        finally:
            self._thread.submit(self._lock.release)

    async def close(self) -> None:
        """Wait until the lock is released."""
        await asyncio.to_thread(self._thread.shutdown)

    async def _hold(self) -> bool:
        async with asyncio.timeout(_ANSWER_WITHIN_S):
            return await asyncio.wrap_future(self._thread.submit(self._lock.hold))
