"""Packed pages of subscriptions, and the triggers that delete a page whose rows change.

SQLite drops a table's triggers when a migration rebuilds the table. That one must make them again.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_WATCHED = {"subscription": "id", "target": "subscription_id", "place": "subscription_id"}
_ROWS = {"INSERT": ["NEW"], "UPDATE": ["OLD", "NEW"], "DELETE": ["OLD"]}


def upgrade() -> None:
    op.drop_index("ix_place_with_code", "place")
    op.drop_index("ix_place_with_polygon", "place")
    op.create_table(
        "roster_page",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("first_id", sa.Integer(), nullable=False),
        sa.Column("places", sa.LargeBinary(), nullable=True),
        sa.Column("readers", sa.LargeBinary(), nullable=True),
        sa.Column("terms", sa.JSON(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_roster_page"),
        sa.UniqueConstraint("first_id", name="uq_roster_page_first_id"),
        sqlite_autoincrement=True,
    )
    for table, column in _WATCHED.items():
        for change, rows in _ROWS.items():
            pages = ", ".join(f"{row}.{column} / 10000 * 10000" for row in rows)
            _trigger(table, change, f"DELETE FROM roster_page WHERE first_id IN ({pages});")


def _trigger(table: str, change: str, statement: str) -> None:
    name = f"unpack_on_{table}_{change.lower()}"
    start = f"CREATE TRIGGER {name} AFTER {change} ON {table} FOR EACH ROW"
    if op.get_bind().dialect.name == "sqlite":
        op.execute(f"{start} BEGIN {statement} END")
        return
    body = f"$$ BEGIN {statement} RETURN NULL; END $$"
    op.execute(f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS {body}")
    op.execute(f"{start} EXECUTE FUNCTION {name}()")
