"""The tables of messages and threads."""

from datetime import datetime
from functools import cached_property
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from sambro import cap
from sambro.alerts.kinds import Kind
from sambro.db import Base, stored_by_value

OWN = "own"
"""The origin of what an authority published here. Received messages name their source."""

IS_RECEIVED = sa.text(f"origin != '{OWN}'")
"""Without a parameter, so that a query with this condition may use the index of such messages."""


class Thread(Base):
    """An alert and the messages that follow it."""

    __tablename__ = "thread"

    id: Mapped[int] = mapped_column(primary_key=True)
    authority_id: Mapped[int] = mapped_column(sa.ForeignKey("authority.id"))
    origin: Mapped[str]

    messages: Mapped[list["Message"]] = relationship(
        back_populates="thread", order_by="(Message.sent, Message.id)"
    )


class Message(Base):
    """One CAP message. Its content never changes; only the dates of its life do."""

    __tablename__ = "message"
    __table_args__ = (
        sa.Index(None, "authority_id", "origin", "id"),
        sa.Index(None, "authority_id", "id"),
        sa.Index(None, "authority_id", "in_force_until"),
        sa.Index(None, "origin", "in_force_until"),
        sa.Index(
            "ix_message_received",
            "authority_id",
            "id",
            sqlite_where=IS_RECEIVED,
            postgresql_where=IS_RECEIVED,
        ),
        # The archive counts and filters from this index alone.
        sa.Index(None, "origin", "sent", "scope", "status", "severity", "authority_id"),
        # SQLite takes the index that matches most columns, even if it then walks a whole origin.
        sa.Index(None, "thread_id", "authority_id", "origin"),
        sa.Index(None, "identifier", "authority_id", "origin", postgresql_where=sa.text("false")),
        # PostgreSQL keeps that one empty: it takes a very long identifier only into a hash index.
        sa.Index(None, "identifier", postgresql_using="hash"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    authority_id: Mapped[int] = mapped_column(sa.ForeignKey("authority.id"))
    thread_id: Mapped[int] = mapped_column(sa.ForeignKey("thread.id"))
    origin: Mapped[str]
    identifier: Mapped[str]
    sender: Mapped[str]
    sent: Mapped[datetime]
    stored_at: Mapped[datetime]
    kind: Mapped[Kind] = mapped_column(stored_by_value(Kind))
    status: Mapped[cap.Status] = mapped_column(stored_by_value(cap.Status))
    scope: Mapped[cap.Scope | None] = mapped_column(stored_by_value(cap.Scope))
    severity: Mapped[cap.Severity] = mapped_column(stored_by_value(cap.Severity))
    headline: Mapped[str]
    """Of the first current info, for lists."""
    expires: Mapped[datetime | None]
    """The last expiry of its current infos, if each has one."""
    superseded_at: Mapped[datetime | None]
    """When a later message of its thread took its place."""
    in_force_until: Mapped[datetime]
    """When it expires or was superseded. A Cancel or All Clear is never in force."""
    reference: Mapped[str] = mapped_column(default="")
    """The author's Reference, which is the message's own identifier unless one was given."""
    group_ids: Mapped[list[int]] = mapped_column(default=list)
    """The recipient groups of a message that is not Public. It reaches nobody else."""
    original: Mapped[bytes] = mapped_column(deferred=True)
    """The bytes as published or received."""
    content: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    """The alert in JSON form, as it was read when stored."""

    thread: Mapped[Thread] = relationship(back_populates="messages")

    @cached_property
    def alert(self) -> cap.Alert:
        """The message as a CAP model."""
        return cap.from_json(self.content)

    @property
    def is_public(self) -> bool:
        """Tell whether this server may show the message to anyone."""
        return self.origin == OWN and self.scope is cap.Scope.PUBLIC

    def in_force(self, now: datetime) -> bool:
        """Tell whether it has neither expired nor been superseded."""
        return now < self.in_force_until
