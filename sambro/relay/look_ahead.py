"""Matches a message's next batch on another core, while the present one is being written."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from sqlalchemy.orm import Session

from sambro.db import Database
from sambro.relay import roster
from sambro.relay.matching import Footprint, Hits
from sambro.relay.roster import Roster

_THREAD = ThreadPoolExecutor(1, "look-ahead")


class _Matched(NamedTuple):
    batch: range
    pages: list[int]
    roster: Roster
    hits: dict[int, Hits]


class Matcher:
    """A footprint, with what was matched ahead. That counts only if no page has changed since."""

    def __init__(self, footprint: Footprint) -> None:
        self._footprint = footprint
        self._ahead: Future[_Matched | None] | None = None

    def match(self, session: Session, batch: Sequence[int]) -> tuple[Roster, dict[int, Hits]]:
        """Return the same as `Footprint.match`."""
        ahead, self._ahead = self._ahead, None
        # This waits for it in any case, since a footprint serves one thread at a time.
        early = ahead.result() if ahead and not ahead.exception() else None
        if early and early.batch == batch and early.pages == roster.page_ids(session, early.batch):
            return early.roster, early.hits
        return self._footprint.match(session, batch)

    def look_ahead(self, db: Database, batch: range) -> None:
        """Begin to match the batch that `match` will probably be asked for next."""
        self._ahead = self._ahead or _THREAD.submit(self._match_packed, db, batch)

    def _match_packed(self, db: Database, batch: range) -> _Matched | None:
        with db.read() as session:
            if (pages := roster.page_ids(session, batch)) is None:
                return None
            return _Matched(batch, pages, *self._footprint.match(session, batch))
