"""The tables of drafts, incidents and sequence numbers."""

from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from sambro.alerts.kinds import Kind
from sambro.alerts.tables import Message
from sambro.authoring.template_tables import HasContent
from sambro.db import Base, stored_by_value


class Draft(HasContent, Base):
    """A message being written. Once published it stays, as the record of who wrote it."""

    __tablename__ = "draft"
    __table_args__ = (sa.Index(None, "authority_id", "message_id"), {"sqlite_autoincrement": True})

    id: Mapped[int] = mapped_column(primary_key=True)
    authority_id: Mapped[int] = mapped_column(sa.ForeignKey("authority.id"))
    kind: Mapped[Kind] = mapped_column(stored_by_value(Kind))
    follows_id: Mapped[int | None] = mapped_column(sa.ForeignKey("message.id"), index=True)
    template_id: Mapped[int | None] = mapped_column(sa.ForeignKey("template.id"))
    revision: Mapped[int] = mapped_column(default=0)
    """Counts the saves. At 0, nobody has written anything in it yet."""
    author_id: Mapped[int | None] = mapped_column(sa.ForeignKey("person.id"))
    """The person who saved it last, unless a token did."""
    author_name: Mapped[str]
    edited_at: Mapped[datetime]
    written_by: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """The open form that last wrote each part. See `merging`."""
    translations_behind: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """See `translations`."""
    submitted_revision: Mapped[int | None]
    """The revision that was put up for approval. No other counts as waiting or approved."""
    submitter_id: Mapped[int | None] = mapped_column(sa.ForeignKey("person.id"))
    submitter_name: Mapped[str | None]
    approver_name: Mapped[str | None]
    comment: Mapped[str] = mapped_column(default="")
    """Why it was returned."""
    commenter_name: Mapped[str | None]
    discarded_at: Mapped[datetime | None]
    message_id: Mapped[int | None] = mapped_column(sa.ForeignKey("message.id"), unique=True)
    identifier: Mapped[str | None] = mapped_column(unique=True)
    """Of its message. Unique on the whole server, since it is the message's address."""
    publisher_name: Mapped[str | None]

    follows: Mapped[Message | None] = relationship(foreign_keys=follows_id)
    message: Mapped[Message | None] = relationship(foreign_keys=message_id)


class Incident(Base):
    """An entry of the list from which authors pick incidents."""

    __tablename__ = "incident"
    __table_args__ = (sa.UniqueConstraint("authority_id", "name"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    authority_id: Mapped[int] = mapped_column(sa.ForeignKey("authority.id"))
    name: Mapped[str]
    broader_id: Mapped[int | None] = mapped_column(sa.ForeignKey("incident.id"))

    broader: Mapped["Incident | None"] = relationship(remote_side=id)


class DayCount(Base):
    """The last sequence number that an authority used on one of its own days."""

    __tablename__ = "day_count"

    authority_id: Mapped[int] = mapped_column(sa.ForeignKey("authority.id"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    last: Mapped[int]
