"""What one set of an alert's areas covers, and which watch areas that meets."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress, islice
from typing import Any, cast

import numpy as np
import shapely
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from sambro import cap
from sambro.areas import library
from sambro.areas.codes import CodeSet, key_of
from sambro.cap import geometry
from sambro.columnar import Gathered
from sambro.db import in_batches
from sambro.prepared import Prepared, among
from sambro.relay.tables import Place

_Test = Callable[..., Iterable[bool]]

_CIRCLE_SLACK = 0.01
_OUTLINES_AT_ONCE = 500
_HALF_WAY_ROUND_KM = 20_040.0
_CLOSE_ENOUGH_KM = 0.01
_OUTLINES = Prepared(sa.select(Place.id, Place.outline).where(among(Place.id, "ids")))


class Zone:
    """Some areas' own shapes, their codes, and the outlines that the library lends them.

    It keeps its verdicts on codes and named areas, since each batch asks about the same ones.
    """

    def __init__(self, session: Session, authority_id: int, areas: Sequence[cap.Area]) -> None:
        self._authority_id = authority_id
        self._codes = CodeSet(key_of(code) for area in areas for code in area.geocodes)
        self._own = geometry.coverage(areas)
        lenders = set().union(*library.lenders(session, authority_id, areas))
        self._lent = shapely.STRtree(list(library.outlines(session, lenders).values()))
        self._whole = self._own
        if lenders:
            self._whole = geometry.coverage(library.with_outlines(session, authority_id, areas))
        self._outline_meets: dict[int, bool] = {}
        self._code_meets: dict[tuple[str, str], bool] = {}

    def places_met(
        self, session: Session, which: sa.ColumnElement[bool]
    ) -> Iterator[tuple[int, str]]:
        """Yield the subscription's id and the filters of each of these places that is met."""
        kinds: list[tuple[_Test, list[Any]]] = [
            (self._meets_codes, [Place.code, Place.scheme]),
            (self._meets_areas, [Place.area_id]),
        ]
        near: sa.ColumnElement[bool] = Place.north.is_(None)
        if not self._whole.is_empty:
            near |= sa.and_(*self._box_sieve())
            kinds += [
                (self._meets_points, [Place.lat, Place.lon, Place.within_km]),
                (self._meets_polygons, [sa.case((Place.polygon.is_not(None), Place.id))]),
            ]
        # One walk through the places serves all kinds. A kind's first column is filled for it only.
        gathered = (
            Gathered(column).filter(own[0].is_not(None))
            for _meets, own in kinds
            for column in (Place.subscription_id, Place.filters, *own)
        )
        columns = iter(session.connection().execute(sa.select(*gathered).where(which, near)).one())
        for meets, own in kinds:
            owners, filters, *values = islice(columns, 2 + len(own))
            if owners:
                yield from compress(zip(owners, filters, strict=True), meets(session, *values))

    def distance_km(self, lat: float, lon: float) -> float | None:
        """Return the least distance with which a point would match, if there is a shape."""
        if self._whole.is_empty:
            return None
        short, enough = 0.0, _HALF_WAY_ROUND_KM
        while enough - short > _CLOSE_ENOUGH_KM:
            middle = (short + enough) / 2
            if self._whole.covers(lat, lon, middle):
                enough = middle
            else:
                short = middle
        return 0.0 if self._whole.covers(lat, lon) else enough

    def _box_sieve(self) -> list[sa.ColumnElement[bool]]:
        # A circle's shape is only close to it, so its box may be a little too small.
        west, south, east, north = self._whole.bounds
        slack = _CIRCLE_SLACK * max(east - west, north - south)
        return [
            *(Place.north >= south - slack, Place.south <= north + slack),
            *(Place.east >= west - slack, Place.west <= east + slack),
        ]

    def _meets_points(self, _session: Session, *lat_lon_km: list[float]) -> Iterable[bool]:
        return cast(list[bool], self._whole.covers_many(*lat_lon_km).tolist())

    def _meets_polygons(self, session: Session, place_ids: list[int]) -> Iterable[bool]:
        outlines = dict(_OUTLINES.run(session, ids=place_ids))
        polygons = shapely.from_wkb([outlines.get(number) for number in place_ids])
        met = self._touch_own(polygons)
        met[self._lent.query(polygons, predicate="intersects")[0]] = True
        return cast(list[bool], met.tolist())

    def _meets_codes(
        self, session: Session, codes: list[str], schemes: list[str]
    ) -> Iterable[bool]:
        typed = list(zip(schemes, codes, strict=True))
        keys = {one: key_of(cap.Pair(*one)) for one in set(typed) - self._code_meets.keys()}
        met = {key for key in keys.values() if self._codes.overlaps(key)}
        if keys and not self._whole.is_empty:
            outlined = library.outlined_by_code(session, self._authority_id, {*keys.values()} - met)
            meeting = self._meeting(session, {n for ids in outlined.values() for n in ids})
            met |= {key for key, ids in outlined.items() if not meeting.isdisjoint(ids)}
        self._code_meets |= {one: key in met for one, key in keys.items()}
        return map(self._code_meets.__getitem__, typed)

    def _meets_areas(self, session: Session, area_ids: list[int]) -> Iterable[bool]:
        ids = set(area_ids)
        met = {number for number, key in library.keys_of(session, ids) if self._codes.overlaps(key)}
        if not self._whole.is_empty:
            met |= self._meeting(session, ids - met)
        return map(met.__contains__, area_ids)

    def _meeting(self, session: Session, area_ids: set[int]) -> set[int]:
        """Return those of the named areas whose outlines the zone meets."""
        new = sorted(area_ids - self._outline_meets.keys())
        for some in in_batches(new, _OUTLINES_AT_ONCE):
            found = library.outlines(session, some, near=self._whole.bounds)
            outlines = np.array(list(found.values()), dtype=object)
            met = self._touch_own(outlines)
            # Districts all share borders, and an alert that names one does not mean the next.
            ours, lent = self._lent.query(outlines, predicate="intersects")
            met[ours[~shapely.touches(outlines[ours], self._lent.geometries[lent])]] = True
            self._outline_meets |= dict.fromkeys(some, False)
            self._outline_meets |= zip(found, met.tolist(), strict=True)
        return {number for number in area_ids if self._outline_meets[number]}

    def _touch_own(self, shapes: NDArray[Any]) -> NDArray[np.bool_]:
        met = np.zeros(len(shapes), dtype=bool)
        if not self._own.is_empty:
            parts = shapely.get_parts(self._own.shape)
            met[shapely.STRtree(shapes).query(parts, predicate="intersects")[1]] = True
        return met
