"""Deletes what is older than the server keeps it, in sweeps of small transactions."""

from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy.orm import Session

from sambro.db import briefly
from sambro.installation import Installation
from sambro.operations.retention import deliveries, periods, received
from sambro.settings import Setting

SWEEP_EVERY = timedelta(hours=6)
LONGEST_STRIDE = timedelta(days=2)
"""A sweep's date moves on by this at most, so a clock that leaps ahead erases nothing alive."""

_SWEEP = Setting[dict[str, Any]]("retention.sweep", {})


@dataclass(frozen=True)
class _Sweep:
    began: float
    as_of: float
    stage: int = 0
    after: int = 0


def step(installation: Installation) -> bool:
    """Do a little of the sweep that is due, and tell whether there is more to do."""
    now = installation.clock().timestamp()
    with installation.db.read() as session:
        kept = periods.of_server(session)
        stages = [
            (deliveries.forget_some, kept.delivery_days),
            (received.forget_some, kept.received_days),
        ]
        if (sweep := _due(session, now, len(stages))) is None:
            return False
        forget_some, days = stages[sweep.stage]
        with briefly(session):
            after = None
            if days is not None:
                cutoff = datetime.fromtimestamp(min(sweep.as_of, now), UTC) - timedelta(days=days)
                after = forget_some(session, sweep.after, cutoff, kept)
            sweep = replace(sweep, stage=sweep.stage + (after is None), after=after or 0)
            _SWEEP.set(session, asdict(sweep))
    return sweep.stage < len(stages)


def _due(session: Session, now: float, stages: int) -> _Sweep | None:
    if not (stored := _SWEEP.get(session)):
        return _Sweep(now, now)
    last = _Sweep(**stored)
    if last.stage < stages:
        return last
    if abs(now - last.began) < SWEEP_EVERY.total_seconds():
        return None
    return _Sweep(now, min(now, last.as_of + LONGEST_STRIDE.total_seconds()))
