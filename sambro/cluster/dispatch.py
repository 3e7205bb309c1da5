"""Decides which worker does a message's fan-out.

The database alone says what is to be done. A task only names a batch that waits there, so one
that is lost, late or repeated costs a moment at most.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import sqlalchemy as sa

from sambro.installation import Installation
from sambro.prepared import Prepared
from sambro.relay.fanout import Relay
from sambro.relay.tables import FanOut

log = logging.getLogger(__name__)

PATIENCE_S = 0.5
"""How long the lead lets the fan-out stand still before it carries on by itself."""

_REVISIT_EVERY_S = 0.25
_WAITING = Prepared(sa.select(FanOut.message_id, FanOut.done_up_to))


class Batch(NamedTuple):
    """The id of a batch: a message, and the last subscription before the batch."""

    message_id: int
    after: int


class Dispatcher:
    """One worker's part in the fan-out: as the lead it hands out batches, and it takes them."""

    def __init__(
        self,
        installation: Installation,
        hand_out: Callable[[Batch], Future[None]],
        stir: Callable[[], None],
        timer: Callable[[], float] = time.monotonic,
    ) -> None:
        self._db, self._relay = installation.db, Relay(installation)
        self._hand_out, self._stir, self._timer = hand_out, stir, timer
        self._one_at_a_time = threading.Lock()
        self._seen: set[Batch] = set()
        self._moved_at = self._revisit_at = timer()
        self._handing_out: Future[None] | None = None
        self._standing_in = False

    def lead(self) -> bool:
        """Hand out new messages, and do a batch that nobody else does. Tell whether it did one."""
        waiting, now = self._waiting(), self._timer()
        if not waiting:
            self._standing_in, self._handing_out = False, None
        if not self._standing_in:
            known = {batch.message_id for batch in self._seen}
            for batch in waiting:
                if batch.message_id not in known:
                    self._handing_out = self._hand_out(batch)
            # A new message is no sign of life, or a stream of them could hide a standstill.
            if not self._seen or self._seen - waiting:
                self._moved_at = now
            self._standing_in = bool(waiting) and (
                self._broker_failed() or now - self._moved_at > PATIENCE_S
            )
        self._seen = waiting
        if not waiting:
            return self._revisit(now)
        return self._standing_in and self._step()

    def take(self, batch: Batch, stopping: Callable[[], bool]) -> None:
        """Do a message's fan-out from this batch to its end, unless the batch is done."""
        if batch not in self._waiting():
            return
        log.info("This worker takes the fan-out of message %s", batch.message_id)
        # A step does the most urgent batch of all, so a Cancel need not wait for its own task.
        while not stopping() and self._step():
            self._stir()

    def _revisit(self, now: float) -> bool:
        """With no message waiting, a step does reminders and new subscribers' catching up."""
        if now < self._revisit_at:
            return False
        if not (did_one := self._step()):
            self._revisit_at = now + _REVISIT_EVERY_S
        return did_one

    def _step(self) -> bool:
        with self._one_at_a_time:
            return self._relay.step()

    def _waiting(self) -> set[Batch]:
        with self._db.read() as session:
            return {Batch(*row) for row in _WAITING.run(session)}

    def _broker_failed(self) -> bool:
        latest = self._handing_out
        return bool(latest and latest.done() and latest.exception())
