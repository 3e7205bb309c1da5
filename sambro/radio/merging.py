"""Recognises a call that is already in the log."""

import hashlib
import json
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.prepared import Prepared
from sambro.radio.hearing import Hearing
from sambro.radio.tables import Call, Reception

_RECEIVERS_DIFFER_BY = timedelta(seconds=1)
_TWINS = Prepared(
    sa.select(Call.id)
    .where(
        Call.signature == sa.bindparam("signature"),
        Call.heard_at.between(sa.bindparam("start"), sa.bindparam("end")),
    )
    .order_by(Call.heard_at, Call.id)
)
_MOST_STATUSES = 30
_HEARD_HERE = sa.exists().where(
    Reception.call_id == Call.id, Reception.receiver == sa.bindparam("receiver")
)
_STATUSES = (
    sa.select(Call.id, Call.signature, Call.heard_at, Call.packet_fields)
    .add_columns(_HEARD_HERE.label("is_heard_here"))
    .where(
        Call.authority_id == sa.bindparam("authority_id"), Call.address == sa.bindparam("address")
    )
    .limit(_MOST_STATUSES)
)
_AROUND = (
    _STATUSES.where(
        Call.heard_at.between(sa.bindparam("start"), sa.bindparam("heard_at"))
    ).order_by(Call.heard_at.desc(), Call.id.desc()),
    _STATUSES.where(
        Call.heard_at > sa.bindparam("heard_at"), Call.heard_at <= sa.bindparam("end")
    ).order_by(Call.heard_at, Call.id),
)


def signature(hearing: Hearing) -> str:
    """Return what two reports of the same call have in common."""
    packet = hearing.packet
    telling = [packet.fields.get(name) for name in ("function", "status", "direction")]
    said = [hearing.authority_id, packet.mode, packet.address, packet.text.strip(), *telling]
    return hashlib.sha256(json.dumps(said).encode()).hexdigest()[:32]


def twins(session: Session, hearing: Hearing, merge_s: int) -> list[Call]:
    """Return the calls that say the same and were first heard near this one, oldest first."""
    window, heard_at = timedelta(seconds=merge_s), hearing.heard_at
    asked = {"signature": signature(hearing), "start": heard_at - window, "end": heard_at + window}
    if hearing.packet.mode != "fms":
        return [session.get_one(Call, row.id) for row in _TWINS.run(session, **asked)]
    asked |= {
        "authority_id": hearing.authority_id,
        "address": hearing.packet.address,
        "receiver": hearing.receiver,
        "heard_at": heard_at,
    }
    before, after = (session.connection().execute(query, asked).all() for query in _AROUND)
    direction = hearing.packet.fields.get("direction")
    near = [
        row for row in [*before[::-1], *after] if row.packet_fields.get("direction") == direction
    ]
    others = [row for row in near if row.signature != asked["signature"]]
    return [
        session.get_one(Call, row.id)
        for row in near
        if row.signature == asked["signature"]
        and not any(_came_between(other, row, heard_at) for other in others)
    ]


def _came_between(other: Any, twin: Any, heard_at: datetime) -> bool:
    """Tell whether another status parts this report from its twin, as in 1, 3, 1."""
    if not min(twin.heard_at, heard_at) <= other.heard_at <= max(twin.heard_at, heard_at):
        return False
    # A receiver's own order is sure. Between receivers, only a clear gap tells the order.
    if other.is_heard_here and (other.heard_at, other.id) > (twin.heard_at, twin.id):
        return True
    gap: timedelta = abs(heard_at - other.heard_at)
    return other.heard_at != twin.heard_at and gap > _RECEIVERS_DIFFER_BY
