"""The places and targets of a batch of subscriptions, as arrays that are matched at once.

Reading a million subscriptions row by row takes seconds, so the worker keeps each page of them
packed in the database. A trigger deletes a page in the transaction that changes any of its rows,
and a page that is not packed is read from the tables. So a roster is never out of date.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.orm import Session, aliased

from sambro.columnar import gathering, rows_of
from sambro.installation import Installation
from sambro.prepared import Prepared, among
from sambro.relay.tables import Place, RosterPage, Subscription, Target

Sieve = Callable[[NDArray[Any]], NDArray[np.bool_]]

PAGE = 10_000
"""How many subscription ids a page spans. The triggers have the same number."""
WORTH_PACKING_FROM = 1000

# Stored pages have these layouts. A migration that changes one must empty `RosterPage`.
_NUMBERS = [(name, "<f8") for name in ("lat", "lon", "within_km")]
_BOX = [(name, "<f4") for name in ("west", "south", "east", "north")]
_IDS = [("id", "<i8"), ("subscription_id", "<i8")]
_PLACE = np.dtype([*_IDS, *_NUMBERS, *_BOX, ("filters", "<i4"), ("names", "<i4"), ("kind", "<i4")])
_READER = np.dtype([*_IDS, ("traits", "<i4")])

# SQLite would read a whole page to see that it is there, but not to tell its length.
_pages = sa.select(RosterPage.id, RosterPage.first_id).where(
    among(RosterPage.first_id, "first_ids"), sa.func.length(RosterPage.places).is_not(None)
)
_PAGE_IDS = Prepared(_pages)
_PACKED = Prepared(_pages.add_columns(RosterPage.places, RosterPage.readers, RosterPage.terms))


class Kind(IntEnum):
    """What a place is."""

    POINT = 0
    POLYGON = 1
    GEOCODE = 2
    NAMED_AREA = 3


class Traits(NamedTuple):
    """What bears on a ruling in a subscription, apart from its places."""

    authority_id: int
    language: str
    paused: bool
    reminders: bool
    exercises: bool


@dataclass(frozen=True)
class Roster:
    """Places, and the targets in use, of any authority. Their texts are positions in `terms`."""

    places: NDArray[Any]
    """`names` is a geocode's scheme and code, or a named area's id. Boxes are good to 3 metres."""
    readers: NDArray[Any]
    """`id` is the endpoint's."""
    terms: list[Any]

    def spelt(self, positions: NDArray[Any]) -> list[Any]:
        """Return the terms at these positions."""
        return list(map(self.terms.__getitem__, positions.tolist()))


def holds(batch: Sequence[int], column: sa.SQLColumnExpression[int]) -> sa.ColumnElement[bool]:
    """Return the condition that a column's id is in a span or list."""
    return column.between(batch[0], batch[-1]) if isinstance(batch, range) else among(column, batch)


def is_in_use() -> sa.ColumnElement[bool]:
    """Return the condition for a target. The first backup steps in when all else is gone."""
    other = aliased(Target)
    needless = sa.exists().where(
        other.subscription_id == Target.subscription_id,
        other.gone_at.is_(None),
        ~other.backup | (other.position < Target.position),
    )
    return Target.gone_at.is_(None) & (~Target.backup | ~needless)


def of(session: Session, batch: Sequence[int], sieve: Sieve | None = None) -> Roster:
    """Return the roster of a span or list of ids. It may lack the places that `sieve` drops."""
    if not isinstance(batch, range):
        return _read(session, batch)
    first_ids = _first_ids(batch)
    packed = {row.first_id: row for row in _PACKED.run(session, first_ids=first_ids)}
    parts = []
    for first_id in first_ids:
        span = range(max(first_id, batch.start), min(first_id + PAGE, batch.stop))
        row = packed.get(first_id)
        part = _unpacked(row, span) if row else _read(session, span)
        if sieve:
            part = replace(part, places=part.places.take(np.flatnonzero(sieve(part.places))))
        parts.append(part)
    return _joined(parts)


def page_ids(session: Session, span: range) -> list[int] | None:
    """Return what tells one state of a span from any other, or None unless all of it is packed."""
    rows = _PAGE_IDS.run(session, first_ids=_first_ids(span))
    return sorted(row.id for row in rows) if len(rows) == len(_first_ids(span)) else None


def pack_next(installation: Installation) -> bool:
    """Pack one page that needs it, and tell whether another does."""
    with installation.db.read() as session:
        last = session.scalar(sa.select(sa.func.max(Subscription.id))) or 0
        wanted = set(range(0, last + 1, PAGE))
        wanted -= {row.first_id for row in _PAGE_IDS.run(session, first_ids=wanted)}
    if last < WORTH_PACKING_FROM or not wanted:
        return False
    # The page is read outside the lock. A change meanwhile deletes this empty row, and so voids it.
    with installation.db.write() as session:
        session.execute(sa.delete(RosterPage).where(RosterPage.first_id == min(wanted)))
        session.add(page := RosterPage(first_id=min(wanted)))
    with installation.db.read() as session:
        read = _read(session, range(page.first_id, page.first_id + PAGE))
    content = {"places": read.places.tobytes(), "readers": read.readers.tobytes()}
    with installation.db.write() as session:
        filled = sa.update(RosterPage).where(RosterPage.id == page.id)
        session.execute(filled.values(**content, terms=read.terms))
    return len(wanted) > 1


def _first_ids(span: range) -> range:
    return range(span.start - span.start % PAGE, span.stop, PAGE)


def _read(session: Session, batch: Sequence[int]) -> Roster:
    terms: dict[Hashable, int] = {}

    def positions(values: Iterable[Hashable]) -> list[int]:
        return [terms.setdefault(value, len(terms)) for value in values]

    def columns(query: sa.SelectBase) -> list[list[Any]]:
        return [one or [] for one in session.connection().execute(gathering(query)).one()]

    kind = sa.case(
        (Place.area_id.is_not(None), int(Kind.NAMED_AREA)),
        (Place.code.is_not(None), int(Kind.GEOCODE)),
        (Place.polygon.is_not(None), int(Kind.POLYGON)),
        else_=int(Kind.POINT),
    )
    plain = [getattr(Place, name) for name, _type in (*_IDS, *_NUMBERS, *_BOX)]
    query = sa.select(*plain, kind, Place.filters, Place.area_id, Place.scheme, Place.code)
    *numbers, kinds, filters, area_ids, schemes, codes = columns(
        query.where(holds(batch, Place.subscription_id))
    )
    names = (
        area_id or (scheme, code) for area_id, scheme, code in rows_of([area_ids, schemes, codes])
    )
    places = _array(_PLACE, [*numbers, positions(filters), positions(names), kinds])

    own = [getattr(Subscription, name) for name in Traits._fields]
    targets = sa.select(Target.endpoint_id, Subscription.id, *own).join_from(Subscription, Target)
    endpoint_ids, owners, *traits = columns(
        targets.where(holds(batch, Subscription.id), is_in_use())
    )
    return Roster(
        places, _array(_READER, [endpoint_ids, owners, positions(rows_of(traits))]), list(terms)
    )


def _array(layout: np.dtype[Any], columns: list[list[Any]]) -> NDArray[Any]:
    array = np.empty(len(columns[0]), layout)
    for name, values in zip(layout.names or (), columns, strict=True):
        array[name] = values
    return array


def _unpacked(row: Any, span: range) -> Roster:
    def part(packed: bytes, layout: np.dtype[Any]) -> NDArray[Any]:
        whole = np.frombuffer(packed, layout)
        if len(span) == PAGE:
            return whole
        return whole[
            (whole["subscription_id"] >= span.start) & (whole["subscription_id"] < span.stop)
        ]

    terms = [tuple(term) if isinstance(term, list) else term for term in row.terms]
    return Roster(part(row.places, _PLACE), part(row.readers, _READER), terms)


def _joined(parts: list[Roster]) -> Roster:
    shifts = np.cumsum([0, *(len(part.terms) for part in parts[:-1])], dtype="<i4")

    def joined(arrays: list[NDArray[Any]], *shifted: str) -> NDArray[Any]:
        # As bytes, since NumPy would copy field by field.
        whole = np.concatenate([array.view(np.uint8) for array in arrays]).view(arrays[0].dtype)
        shift = np.repeat(shifts, [len(array) for array in arrays])
        for name in shifted:
            whole[name] += shift
        return whole

    return Roster(
        joined([part.places for part in parts], "filters", "names"),
        joined([part.readers for part in parts], "traits"),
        [term for part in parts for term in part.terms],
    )
