"""Finds the subscribers whom a message's areas or groups cover."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session, aliased

from sambro import cap
from sambro.columnar import Gathered
from sambro.prepared import among
from sambro.relay.tables import Membership, Place, Subscription, Target
from sambro.relay.zones import Zone

BATCH = 10_000
"""How many subscription ids a batch spans at first, and about how many readers it should find."""
LONGEST_STRIDE = 10
"""How many times that a batch may span, where few are found."""

Hits = tuple[tuple[str, frozenset[int]], ...]
"""For each place that is met, its stored filters and the positions of the infos that meet it."""


class Reader(NamedTuple):
    """One target of one subscription."""

    endpoint_id: int
    subscription_id: int
    language: str


def next_batch(session: Session, authority_id: int, after: int, stride: int = 1) -> range | None:
    """Return the next span of subscription ids, or None when there are no more."""
    first = session.scalar(
        sa.select(sa.func.min(Subscription.id)).where(
            Subscription.authority_id == authority_id, Subscription.id > after
        )
    )
    return None if first is None else range(first, first + stride * BATCH)


def in_batch(authority_id: int, batch: Sequence[int]) -> sa.ColumnElement[bool]:
    """Return the condition for an authority's subscriptions in a span or list of ids."""
    return (Subscription.authority_id == authority_id) & _holds(batch, Subscription.id)


def places_in(batch: Sequence[int]) -> sa.ColumnElement[bool]:
    """Return the condition for the places of a batch. A span may hold other authorities' too."""
    return _holds(batch, Place.subscription_id)


def _holds(batch: Sequence[int], column: sa.SQLColumnExpression[int]) -> sa.ColumnElement[bool]:
    if isinstance(batch, range):
        return column.between(batch[0], batch[-1])
    return among(column, batch)


def every_target(authority_id: int, batch: Sequence[int]) -> "sa.Select[int, int, str]":
    """Return the query for all targets of a batch, working or not, as `Reader` rows."""
    return (
        sa.select(Target.endpoint_id, Subscription.id, Subscription.language)
        .join_from(Subscription, Target)
        .where(in_batch(authority_id, batch))
    )


def readers(authority_id: int, batch: Sequence[int]) -> "sa.Select[int, int, str]":
    """Return the query for the targets in use. The first backup steps in when all else is gone."""
    other = aliased(Target)
    needless = sa.exists().where(
        other.subscription_id == Target.subscription_id,
        other.gone_at.is_(None),
        ~other.backup | (other.position < Target.position),
    )
    in_use = Target.gone_at.is_(None) & (~Target.backup | ~needless)
    return every_target(authority_id, batch).where(in_use)


def members(session: Session, batch: Sequence[int], group_ids: Sequence[int]) -> list[int]:
    """Return the subscriptions of a batch that are in any of the groups."""
    chosen = _holds(batch, Membership.subscription_id) & Membership.group_id.in_(group_ids)
    return session.scalar(sa.select(Gathered(Membership.subscription_id)).where(chosen)) or []


class Footprint:
    """The areas of a message's infos. Infos that share their shapes and codes are matched once."""

    def __init__(self, authority_id: int, infos: Mapping[int, cap.Info]) -> None:
        alike = defaultdict(list)
        for position, info in infos.items():
            extent = tuple((*a.polygons, "", *a.circles, *a.geocodes) for a in info.areas)
            alike[extent].append(position)
        self._authority_id = authority_id
        self._areas = {frozenset(same): infos[same[0]].areas for same in alike.values()}
        self._zones: dict[frozenset[int], Zone] = {}

    def covering(self, session: Session, place_id: int) -> frozenset[int] | None:
        """Return the positions of the infos that meet one place, or None if none does."""
        met = self.hits(session, Place.id == place_id).values()
        return frozenset().union(*(hit[1] for hits in met for hit in hits)) if met else None

    def hits(self, session: Session, places: sa.ColumnElement[bool]) -> dict[int, Hits]:
        """Return each subscription that has one of these places inside, with how each was met."""
        found: dict[int, Hits] = {}
        for positions in self._areas:
            for number, filters in self._zone(session, positions).places_met(session, places):
                found[number] = (*found.get(number, ()), (filters, positions))
        return found

    def distance_km(self, session: Session, lat: float, lon: float) -> float | None:
        """Return how far a point is from the nearest area, if any has a shape."""
        each = (self._zone(session, positions).distance_km(lat, lon) for positions in self._areas)
        return min((km for km in each if km is not None), default=None)

    def _zone(self, session: Session, positions: frozenset[int]) -> Zone:
        if positions not in self._zones:
            self._zones[positions] = Zone(session, self._authority_id, self._areas[positions])
        return self._zones[positions]
