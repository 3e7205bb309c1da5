"""A row of villages far apart, so that whom an alert covers needs no geometry."""

import random
from typing import Any

COUNT = 8
_LAT, _FIRST_LON, _APART = 10.0, 20.0, 0.5
_SPREAD = 0.1


def home(village: int, chance: random.Random) -> dict[str, Any]:
    """Return a watch area that stays well inside its village."""
    return {
        "lat": _LAT + chance.uniform(-_SPREAD, _SPREAD),
        "lon": _FIRST_LON + village * _APART + chance.uniform(-_SPREAD, _SPREAD),
        "within_km": chance.choice((0, 1, 5)),
    }


def some(chance: random.Random) -> range:
    """Pick two to four neighbours."""
    width = chance.randint(2, 4)
    first = chance.randint(0, COUNT - width)
    return range(first, first + width)


def polygon(villages: range) -> str:
    """Return the CAP polygon that runs halfway between these villages and the others."""
    west, east = (_FIRST_LON + (edge - 0.5) * _APART for edge in (villages.start, villages.stop))
    south, north = _LAT - _APART / 2, _LAT + _APART / 2
    return f"{south},{west} {south},{east} {north},{east} {north},{west} {south},{west}"
