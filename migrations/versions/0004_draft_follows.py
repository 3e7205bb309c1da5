"""An index without which deleting any message reads through every draft."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_index("ix_draft_follows_id", "draft", ["follows_id"])
