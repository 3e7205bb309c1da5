"""Fills an installation with invented subscribers, far faster than the API could."""

import math
import random
from collections.abc import Callable, Iterator
from typing import Any

import shapely
import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.accounts.tables import Authority
from sambro.areas import library
from sambro.areas.tables import AreaCode, NamedArea
from sambro.channels.registry import CHANNELS
from sambro.db import in_batches
from sambro.delivery import endpoints
from sambro.delivery.tables import Endpoint
from sambro.installation import Installation
from sambro.prepared import Prepared
from sambro.relay import roster
from sambro.relay.places import box_around
from sambro.relay.tables import Place, Subscription, Target
from tests.support.servers import demo_infos

SOUTH, WEST, SIDE = 44.0, 4.0, 8.0
"""The country is a square of degrees, in districts of which each has a geocode."""
DISTRICTS_A_SIDE = 20
CENTRE = (SOUTH + SIDE / 2, WEST + SIDE / 2)
RADIUS = 1.315
"""Of the alert's polygon, in degrees: it covers a tenth of those who live all over the country."""
DISTANCES_KM = (0, 0, 0, 1, 2, 5, 5, 10, 10, 25)
LANGUAGES = ("en", "fr", "hi", "ta")
SHARE_OF_POLYGONS = SHARE_OF_GEOCODES = 0.05

_SCHEME = "district"
_AT_ONCE = 20_000
_EXTENT = ("lat", "lon", "within_km", "west", "south", "east", "north", "scheme", "code")
_NO_PLACE = dict.fromkeys([*_EXTENT, "polygon", "outline"])
_ADD = {
    table: Prepared(sa.insert(table).inline()) for table in (Endpoint, Subscription, Target, Place)
}


def corners() -> list[tuple[float, float]]:
    """Return the alert's ragged polygon as 500 (lat, lon), the last like the first."""
    ring = []
    for step in range(499):
        turn = 2 * math.pi * step / 499
        reach = RADIUS * (1 + 0.15 * math.sin(7 * turn) + 0.04 * math.sin(41 * turn))
        lat, lon = CENTRE[0] + reach * math.sin(turn), CENTRE[1] + reach * math.cos(turn)
        ring.append((round(lat, 4), round(lon, 4)))
    return [*ring, ring[0]]


def alert(headline: str) -> dict[str, Any]:
    """Return what a demo's API takes for an alert with that polygon."""
    area = {"areaDesc": "The middle of the country", "polygon": [_as_text(corners())]}
    return {"info": [{**info, "area": [area]} for info in demo_infos(headline, CENTRE)]}


def add(
    installation: Installation,
    count: int,
    *,
    channel: str,
    address: Callable[[int], str],
    everywhere: bool = False,
) -> list[tuple[float, float]]:
    """Add subscribers inside the alert, or all over the country. Return where each one lives."""
    chance, vault = random.Random(count), installation.vault
    spread = SIDE / 2 if everywhere else RADIUS / 2
    homes = [
        (CENTRE[0] + chance.uniform(-spread, spread), CENTRE[1] + chance.uniform(-spread, spread))
        for _ in range(count)
    ]
    with installation.db.write() as session:
        owner = {"authority_id": session.scalar(sa.select(sa.func.min(Authority.id)))}
        if not session.scalar(sa.select(sa.exists().where(AreaCode.scheme == _SCHEME))):
            session.add_all(_districts(owner["authority_id"]))
        first = 1 + max(_last_id(session, table) for table in (Endpoint, Subscription))
    person = {**owner, "name": "", "exercises": False, "created_at": installation.clock()}
    line = {**owner, "channel": channel, "trusted": True}
    for some in in_batches(range(count), _AT_ONCE):
        rows: dict[Any, list[dict[str, Any]]] = {table: [] for table in _ADD}
        for number in some:
            row_id, to, secret = first + number, address(number), CHANNELS[channel].new_secret()
            own = {"address": to, "lane": endpoints.lane_of(channel, to)}
            own["sealed_secret"] = secret and vault.seal(secret)
            rows[Endpoint].append({"id": row_id, **line, **own})
            rows[Subscription].append(dict(person, id=row_id, language=chance.choice(LANGUAGES)))
            rows[Target].append({"endpoint_id": row_id, "subscription_id": row_id})
            place = _place(chance, *homes[number])
            rows[Place].append({"subscription_id": row_id, **_NO_PLACE, **place})
        with installation.db.write() as session:
            for table, adding in _ADD.items():
                adding.run_many(session, rows[table])
    return homes


def pack(installation: Installation) -> None:
    """Do now what a worker does in the seconds after an import."""
    while roster.pack_next(installation):
        pass


def _last_id(session: Session, table: Any) -> int:
    return session.scalar(sa.select(sa.func.max(table.id))) or 0


def _place(chance: random.Random, lat: float, lon: float) -> dict[str, Any]:
    kind = chance.random()
    if kind < SHARE_OF_GEOCODES:
        row, column = (int(off / SIDE * DISTRICTS_A_SIDE) for off in (lat - SOUTH, lon - WEST))
        return {"scheme": _SCHEME, "code": f"{row}-{column}"}
    if kind < SHARE_OF_GEOCODES + SHARE_OF_POLYGONS:
        shape = shapely.Point(lon, lat).buffer(chance.uniform(0.01, 0.05), quad_segs=2)
        text = _as_text([(round(y, 5), round(x, 5)) for x, y in shape.exterior.coords])
        return {"polygon": text, "outline": shape.wkb, **_box_of(shape)}
    km = chance.choice(DISTANCES_KM)
    return {"lat": lat, "lon": lon, "within_km": km, **box_around(lat, lon, km)}


def _districts(authority_id: int) -> Iterator[NamedArea]:
    side = SIDE / DISTRICTS_A_SIDE
    for number in range(DISTRICTS_A_SIDE**2):
        row, column = divmod(number, DISTRICTS_A_SIDE)
        south, west, code = SOUTH + row * side, WEST + column * side, f"{row}-{column}"
        shape, name = shapely.box(west, south, west + side, south + side), f"District {code}"
        keys = {"scheme": _SCHEME, "value": code, "scheme_key": _SCHEME, "value_key": code}
        yield NamedArea(
            authority_id=authority_id,
            name=name,
            search_text=library.search_text(name, "", [code]),
            outline=shape.wkb,
            codes=[AreaCode(position=0, **keys)],
            **_box_of(shape),
        )


def _box_of(shape: Any) -> dict[str, float]:
    return dict(zip(("west", "south", "east", "north"), shape.bounds, strict=True))


def _as_text(ring: list[tuple[float, float]]) -> str:
    return " ".join(f"{lat},{lon}" for lat, lon in ring)
