"""Settings that administrators change. Each feature declares its own."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, Session, mapped_column

from sambro.db import Base
from sambro.prepared import Prepared

T = TypeVar("T")

SERVER = 0
"""The owner of a setting that holds for the whole server. Other owners are authority ids."""


class StoredSetting(Base):
    """A setting that was changed from its default."""

    __tablename__ = "setting"

    owner: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    key: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Any] = mapped_column(sa.JSON)


_VALUE = Prepared(
    sa.select(StoredSetting.value).where(
        StoredSetting.owner == sa.bindparam("owner"), StoredSetting.key == sa.bindparam("key")
    )
)


@dataclass(frozen=True)
class Setting(Generic[T]):
    """A named JSON value with a default."""

    key: str
    default: T

    def get(self, session: Session, owner: int = SERVER) -> T:
        """Return the value for an authority, or for the server."""
        stored = _VALUE.run(session, owner=owner, key=self.key)
        return cast(T, stored[0].value) if stored else self.default

    def set(self, session: Session, value: T, owner: int = SERVER) -> None:
        """Change the value for an authority, or for the server."""
        session.merge(StoredSetting(owner=owner, key=self.key, value=value))
        session.flush()


PUBLIC_URL = Setting("public_url", "")
"""The address at which the world reaches this server, with no slash at the end."""
