"""Finds whom a packet is for. This runs for every packet, so units are copies to read."""

from collections.abc import Collection

import sqlalchemy as sa
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import set_committed_value

from sambro.prepared import Prepared, among
from sambro.radio.organisation.tables import Location, Unit, UnitAddress, Vehicle
from sambro.radio.packet import Packet

_UNITS = Prepared(
    sa.select(Unit)
    .distinct()
    .join(UnitAddress)
    .where(
        UnitAddress.address == sa.bindparam("address"),
        UnitAddress.mode == sa.bindparam("mode"),
        UnitAddress.function.is_(None) | (UnitAddress.function == sa.bindparam("function")),
        # The sum keeps the planner on the address index, off a walk through all units.
        Unit.authority_id + 0 == sa.bindparam("authority_id"),
    )
    .order_by(Unit.id)
)
_UNIT = Prepared(sa.select(Unit).where(Unit.id == sa.bindparam("id")))
_LOCATIONS = Prepared(sa.select(Location).where(among(Location.id, "ids")))
_VEHICLES = Prepared(
    sa.select(Vehicle).where(among(Vehicle.unit_id, "unit_ids")).order_by(Vehicle.name)
)
_VEHICLE = sa.select(Vehicle).where(
    Vehicle.authority_id == sa.bindparam("authority_id"), Vehicle.fms_id == sa.bindparam("fms_id")
)


def units_for(session: Session, authority_id: int, packet: Packet) -> list[Unit]:
    """Return the units that a pager or tone call alarms, each once."""
    if packet.mode == "fms":
        return []
    called = {"mode": packet.mode, "address": packet.address}
    function = packet.fields.get("function")
    return _UNITS.copies(session, Unit, authority_id=authority_id, function=function, **called)


def furnish(session: Session, units: Collection[Unit]) -> None:
    """Give copies of units their location and their vehicles."""
    location_ids = {unit.location_id for unit in units if unit.location_id}
    found = _LOCATIONS.copies(session, Location, ids=location_ids) if location_ids else []
    locations: dict[int | None, Location] = {location.id: location for location in found}
    vehicles = _VEHICLES.copies(session, Vehicle, unit_ids=[unit.id for unit in units])
    for unit in units:
        set_committed_value(unit, "location", locations.get(unit.location_id))
        set_committed_value(unit, "vehicles", [one for one in vehicles if one.unit_id == unit.id])


def vehicle_for(session: Session, authority_id: int, packet: Packet) -> Vehicle | None:
    """Return the vehicle that an FMS packet comes from or goes to."""
    if packet.mode != "fms":
        return None
    values = {"authority_id": authority_id, "fms_id": packet.address.lower()}
    return session.scalars(_VEHICLE, values).first()


def ancestors(session: Session, unit: Unit) -> list[Unit]:
    """Return copies of the units above this one, nearest first."""
    line = [unit]
    # Not even a damaged tree may hang dispatch.
    while (parent_id := line[-1].parent_id) not in (None, *(one.id for one in line)):
        if not (parents := _UNIT.copies(session, Unit, id=parent_id)):
            break
        line += parents
    return line[1:]
