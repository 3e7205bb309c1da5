"""Connects to PostgreSQL, and makes it keep the promises that the rules rely on.

These are SQLite's: one writer at a time, one snapshot for a reader, 64-bit integers, text that
holds any character and sorts by code point.
"""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from sambro.errors import Refused
from sambro.i18n import _

_WRITE_LOCK = int.from_bytes(b"sambro")
_SILENCE_S = 15
"""A writer that says nothing for this long is cut off, so that the others can go on."""

_LINK = {
    "application_name": "sambro",
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 5,
    "tcp_user_timeout": _SILENCE_S * 1000,
}
_SETTINGS = {
    "tcp_keepalives_idle": 5,
    "tcp_keepalives_interval": 2,
    "tcp_keepalives_count": 5,
    "tcp_user_timeout": _SILENCE_S * 1000,
    "jit": "off",  # Compiling takes longer than any of these statements.
}


def parse(url: str) -> sa.URL:
    """Read a `postgresql://` address. A refusal never repeats it: it may hold a password."""
    try:
        parsed = sa.make_url(url.strip())
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    schemes = ("postgres", "postgresql", "postgresql+psycopg")
    if not parsed or parsed.drivername not in schemes or "@" in f"{parsed.host}{parsed.database}":
        raise Refused(
            _(
                "The database URL must look like postgresql://user:password@host:5432/name. "
                "In the password, write special characters as in a web address."
            )
        )
    return parsed.set(drivername="postgresql+psycopg")


def shown(url: sa.URL) -> str:
    """Return the address with no password, nor options, which may hold one."""
    return url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def create_engine(url: sa.URL, lock_wait_s: float, **options: Any) -> sa.Engine:
    """Return an engine whose transactions are begun with `begin_statement`."""
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise Refused(
            _("PostgreSQL needs a driver. Install it with: pip install 'sambro[cluster]'")
        ) from None
    from sambro.db import psycopg_values

    link = {name: value for name, value in _LINK.items() if name not in url.query}
    engine = sa.create_engine(
        url,
        # A kept plan, made while the outbox was empty, would scan all of it during a fan-out.
        connect_args={**link, "prepare_threshold": None},
        pool_size=10,
        max_overflow=24,  # Each of 32 web threads may hold one while it waits for the writer.
        pool_timeout=lock_wait_s,
        pool_pre_ping=True,
        pool_use_lifo=True,
        **options,
    )
    engine.dialect.colspecs = {**engine.dialect.colspecs, sa.Integer: _WideInteger}
    settings = {**_SETTINGS, "lock_timeout": int(lock_wait_s * 1000)}

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: Any, _record: object) -> None:
        connection.autocommit = True  # We begin transactions ourselves.
        connection.execute("; ".join(f"SET {name} = {value}" for name, value in settings.items()))
        psycopg_values.adapt(connection.adapters)

    return engine


def begin_statement(will_write: bool) -> str:
    """Return what begins a transaction, in one round trip."""
    if not will_write:
        return "BEGIN ISOLATION LEVEL REPEATABLE READ"
    # A snapshot would date from before the wait for the lock, and miss the last writer's rows.
    return (
        "BEGIN ISOLATION LEVEL READ COMMITTED; "
        f"SET LOCAL idle_in_transaction_session_timeout = {int(_SILENCE_S * 1000)}; "
        f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
    )


def check_connection(engine: sa.Engine) -> None:
    """Refuse, with the cause, a database that cannot be reached or cannot hold every script."""
    try:
        with engine.connect() as connection:
            encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
            may_create = connection.scalar(
                sa.text("SELECT has_schema_privilege(current_schema(), 'CREATE')")
            )
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).strip().partition("\n")[0]
        message = _(
            "Cannot reach the database %(url)s: %(cause)s", url=shown(engine.url), cause=cause
        )
        raise Refused(message) from None
    if encoding != "UTF8" or not may_create:
        message = _(
            "The database %(url)s must have the encoding UTF8, and its user must be allowed to "
            "create tables. Make it with: createdb --encoding UTF8 --template template0 --owner "
            "USER NAME",
            url=shown(engine.url),
        )
        raise Refused(message)


class _WideInteger(sa.BigInteger):
    """Its values are sent with no cast, so one of any size can be compared."""


@compiles(sa.Integer, "postgresql")
def _wide_integer(_type: sa.Integer, _compiler: object, **_options: Any) -> str:
    return "BIGINT"


@compiles(sa.Text, "postgresql")
def _text_by_code_point(_type: sa.Text, _compiler: object, **options: Any) -> str:
    is_column = isinstance(options.get("type_expression"), sa.Column)
    return 'TEXT COLLATE "C"' if is_column else "TEXT"
