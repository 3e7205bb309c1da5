"""What differs when `SAMBRO_TEST_DATABASE=postgresql` runs the whole suite on PostgreSQL."""

import os
import sqlite3
from contextlib import closing

import psycopg
import pytest

from sambro.installation import DATABASE_FILE, DATABASE_URL_FILE

_CHOSEN = os.environ.get("SAMBRO_TEST_DATABASE") or "sqlite"
if _CHOSEN not in ("sqlite", "postgresql"):
    raise pytest.UsageError("SAMBRO_TEST_DATABASE must be sqlite or postgresql.")
ON_POSTGRESQL = _CHOSEN == "postgresql"

suite_server = None
"""The PostgreSQL of such a run, which `conftest` starts."""


def sqlite_only(reason):
    """Mark a test that is about SQLite itself."""
    return pytest.mark.skipif(ON_POSTGRESQL, reason=f"about SQLite: {reason}")


def url_of(folder):
    file = folder / DATABASE_URL_FILE
    return file.read_text().strip() if file.exists() else None


def point_at(folder, url):
    """Make a data folder use this PostgreSQL database."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / DATABASE_URL_FILE).write_text(url)
    return folder


def provide_database(folder):
    """Give a folder that has no database an empty one of the kind that this run is for."""
    if suite_server and not url_of(folder) and not (folder / DATABASE_FILE).exists():
        point_at(folder, suite_server.new_database())
    return folder


def stored_bytes(folder):
    """Return all that a thief of the database could read."""
    if not url_of(folder):
        return b"".join(file.read_bytes() for file in folder.glob(f"{DATABASE_FILE}*"))
    with closing(snapshot_of(folder)) as snapshot:
        return repr(snapshot.rows()).encode()


def snapshot_of(folder):
    """Return a way to see all of a folder's rows, and to put them back."""
    url = url_of(folder)
    return _PostgreSQLSnapshot(url) if url else _SQLiteSnapshot(folder / DATABASE_FILE)


class _Snapshot:
    def rows(self):
        """Return a set of `(table, ((column, value), ...))`."""
        return {
            (table, tuple(zip((column[0] for column in found.description), row, strict=True)))
            for table in self._tables
            for found in [self._live.execute(f'SELECT * FROM "{table}"')]
            for row in found.fetchall()
        }

    def _column(self, query):
        return [name for (name,) in self._live.execute(query).fetchall()]


class _SQLiteSnapshot(_Snapshot):
    def __init__(self, path):
        self._live, self._copy = sqlite3.connect(path), sqlite3.connect(":memory:")
        self._live.execute("PRAGMA synchronous=OFF")
        self._tables = self._column(
            "SELECT name FROM sqlite_master WHERE type='table' AND name NOT LIKE 'sqlite%'"
        )

    def take(self):
        self._live.backup(self._copy)

    def put_back(self):
        self._copy.backup(self._live)

    def version(self):
        """Return something that changes when another connection writes."""
        return self._column("PRAGMA data_version")

    def close(self):
        self._live.close()
        self._copy.close()


class _PostgreSQLSnapshot(_Snapshot):
    def __init__(self, url):
        self._live = psycopg.connect(url, autocommit=True)
        self._live.adapters.register_loader("json", psycopg.types.string.TextLoader)
        self._live.execute("SET session_replication_role = replica")  # No foreign key checks.
        self._tables = self._column("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")

    def take(self):
        steps = []
        for table in self._tables:
            self._live.execute(f'CREATE TEMPORARY TABLE "kept_{table}" AS TABLE "{table}"')
            steps += [f'DELETE FROM "{table}"', f'INSERT INTO "{table}" TABLE "kept_{table}"']
        counters = self._live.execute("SELECT sequencename, last_value FROM pg_sequences")
        steps += [f"SELECT setval('{name}', {at or 1}, {at is not None})" for name, at in counters]
        self._putting_back = "; ".join(steps)

    def put_back(self):
        self._live.execute(self._putting_back)

    def version(self):
        return self._column("SELECT pg_current_snapshot()::text")

    def close(self):
        self._live.close()
