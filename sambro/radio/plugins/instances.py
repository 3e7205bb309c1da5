"""Finds the instances that an alarm concerns."""

from collections.abc import Collection

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.prepared import Prepared, among
from sambro.radio.plugins.tables import Instance

_ATTACHED = Prepared(
    sa.select(Instance)
    .where(Instance.authority_id == sa.bindparam("authority_id"), Instance.enabled)
    .where(
        among(Instance.unit_id, "unit_ids")
        | among(Instance.location_id, "location_ids")
        | among(Instance.vehicle_id, "vehicle_ids")
    )
    .order_by(Instance.id)
)


def attached_to(
    session: Session,
    authority_id: int,
    *,
    unit_ids: Collection[int] = (),
    location_ids: Collection[int] = (),
    vehicle_ids: Collection[int] = (),
) -> list[Instance]:
    """Return copies of the instances of any of these that are switched on, oldest first."""
    asked = {
        "authority_id": authority_id,
        "unit_ids": unit_ids,
        "location_ids": location_ids,
        "vehicle_ids": vehicle_ids,
    }
    return _ATTACHED.copies(session, Instance, **asked)


def of_the_system(session: Session, authority_id: int) -> list[Instance]:
    """Return the instances for system alarms that are switched on."""
    places = (Instance.unit_id, Instance.location_id, Instance.vehicle_id)
    query = sa.select(Instance).where(Instance.authority_id == authority_id, Instance.enabled)
    return list(session.scalars(query.where(*(place.is_(None) for place in places))))


def all_of(session: Session, authority_id: int) -> list[Instance]:
    """Return every instance of an authority, oldest first."""
    query = sa.select(Instance).where(Instance.authority_id == authority_id)
    return list(session.scalars(query.order_by(Instance.id)))
