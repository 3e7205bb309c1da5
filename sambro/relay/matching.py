"""Finds the subscribers whom a message's areas or groups cover."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from sambro import cap
from sambro.columnar import Gathered
from sambro.prepared import Prepared
from sambro.relay import roster as rosters
from sambro.relay.roster import PAGE, Roster, holds, is_in_use
from sambro.relay.tables import Membership, Subscription, Target
from sambro.relay.zones import Zone

BATCH = PAGE
"""How many subscription ids a batch spans at first, and about how many readers it should find."""
LONGEST_STRIDE = 10
"""How many times that a batch may span, where few are found."""

Hits = tuple[tuple[str, frozenset[int]], ...]
"""For each place that is met, its stored filters and the positions of the infos that meet it."""

_later = (Subscription.authority_id == sa.bindparam("authority_id")) & (
    Subscription.id > sa.bindparam("after")
)
_ends = (sa.select(end(Subscription.id)).where(_later) for end in (sa.func.min, sa.func.max))
_STILL_TO_COME = Prepared(sa.select(*(end.scalar_subquery() for end in _ends)))


class Reader(NamedTuple):
    """One target of one subscription."""

    endpoint_id: int
    subscription_id: int
    language: str


@dataclass
class Readers:
    """Many targets, as a list of their endpoints beside a list of their subscriptions."""

    endpoint_ids: list[int] = field(default_factory=list)
    subscription_ids: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.endpoint_ids)

    def add(self, reader: Reader) -> None:
        """Add one."""
        self.endpoint_ids.append(reader.endpoint_id)
        self.subscription_ids.append(reader.subscription_id)

    def extend(self, others: "Readers") -> None:
        """Add many."""
        self.endpoint_ids += others.endpoint_ids
        self.subscription_ids += others.subscription_ids

    def up_to(self, subscription_id: int) -> "Readers":
        """Return those of this subscription and of earlier ones."""
        kept = [number <= subscription_id for number in self.subscription_ids]
        return Readers(*(list(compress(ids, kept)) for ids in vars(self).values()))


def next_batch(session: Session, authority_id: int, after: int, stride: int = 1) -> range | None:
    """Return the next span of subscription ids, or None when there are no more."""
    ((first, last),) = _STILL_TO_COME.run(session, authority_id=authority_id, after=after)
    if first is None:
        return None
    return range(first, min(first - first % BATCH + stride * BATCH, last + 1))  # To a page's end.


def in_batch(authority_id: int, batch: Sequence[int]) -> sa.ColumnElement[bool]:
    """Return the condition for an authority's subscriptions in a span or list of ids."""
    return (Subscription.authority_id == authority_id) & holds(batch, Subscription.id)


def every_target(authority_id: int, batch: Sequence[int]) -> "sa.Select[int, int, str]":
    """Return the query for all targets of a batch, working or not, as `Reader` rows."""
    return (
        sa.select(Target.endpoint_id, Subscription.id, Subscription.language)
        .join_from(Subscription, Target)
        .where(in_batch(authority_id, batch))
    )


def readers(authority_id: int, batch: Sequence[int]) -> "sa.Select[int, int, str]":
    """Return the query for the targets in use, as `Reader` rows."""
    return every_target(authority_id, batch).where(is_in_use())


def members(session: Session, batch: Sequence[int], group_ids: Sequence[int]) -> list[int]:
    """Return the subscriptions of a batch that are in any of the groups."""
    chosen = holds(batch, Membership.subscription_id) & Membership.group_id.in_(group_ids)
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
        self.has_areas = bool(self._areas)
        self._zones: dict[frozenset[int], Zone] = {}

    def covering(self, session: Session, roster: Roster, place_id: int) -> frozenset[int]:
        """Return the positions of the infos that meet one of a roster's places."""
        alone = replace(roster, places=roster.places[roster.places["id"] == place_id])
        met = self.hits(session, alone).values()
        return frozenset().union(*(positions for hits in met for _filters, positions in hits))

    def match(self, session: Session, batch: Sequence[int]) -> tuple[Roster, dict[int, Hits]]:
        """Return a batch's roster, without places that are far away, and the `hits` in it."""
        zones = [self._zone(session, positions) for positions in self._areas]

        def sieve(places: NDArray[Any]) -> NDArray[np.bool_]:
            near = np.zeros(len(places), dtype=bool)
            for zone in zones:
                near |= zone.may_meet(places)
            return near

        listed = rosters.of(session, batch, sieve)
        return listed, self.hits(session, listed)

    def hits(self, session: Session, roster: Roster) -> dict[int, Hits]:
        """Return each subscription that has a place inside, with how each such place was met."""
        found: dict[int, Hits] = {}
        for positions in self._areas:
            met = self._zone(session, positions).places_met(session, roster)
            stored = roster.spelt(met["filters"])
            hit = {filters: ((filters, positions),) for filters in set(stored)}
            for number, filters in zip(met["subscription_id"].tolist(), stored, strict=True):
                found[number] = found.get(number, ()) + hit[filters]
        return found

    def distance_km(self, session: Session, lat: float, lon: float) -> float | None:
        """Return how far a point is from the nearest area, if any has a shape."""
        each = (self._zone(session, positions).distance_km(lat, lon) for positions in self._areas)
        return min((km for km in each if km is not None), default=None)

    def _zone(self, session: Session, positions: frozenset[int]) -> Zone:
        if positions not in self._zones:
            self._zones[positions] = Zone(session, self._authority_id, self._areas[positions])
        return self._zones[positions]
