"""Which version of the tables a database has."""

from functools import cache

import sqlalchemy as sa
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from sambro import bundled


@cache
def known_revisions() -> list[str]:
    """Return the revisions that this version of Sambro can open, the current one first."""
    scripts = ScriptDirectory(str(bundled.folder("migrations")))
    return [script.revision for script in scripts.walk_revisions()]


def revision_of(connection: sa.Connection) -> str | None:
    """Return the database's revision, or None if it has no tables of Sambro's."""
    return MigrationContext.configure(connection).get_current_revision()
