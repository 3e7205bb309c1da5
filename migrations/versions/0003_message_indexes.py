"""Indexes that keep lists and look-ups of messages quick, however many are stored."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_WIDENED = [
    (["thread_id"], ["authority_id", "origin"]),
    (["origin", "sent"], ["scope", "status", "severity", "authority_id"]),
]
_NEW = [["authority_id", "id"], ["authority_id", "in_force_until"]]


def upgrade() -> None:
    for columns, _more in _WIDENED:
        op.drop_index(_name(columns), "message")
    for columns in [*(columns + more for columns, more in _WIDENED), *_NEW]:
        op.create_index(_name(columns), "message", columns)
    named = ["identifier", "authority_id", "origin"]
    op.create_index(_name(named), "message", named, postgresql_where=sa.text("false"))
    received = sa.text("origin != 'own'")
    op.create_index(
        "ix_message_received",
        "message",
        ["authority_id", "id"],
        sqlite_where=received,
        postgresql_where=received,
    )


def _name(columns: list[str]) -> str:
    return "_".join(["ix_message", *columns])
