"""The real server that a benchmark measures."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sambro.installation import DATABASE_URL_FILE
from tests.support.postgresql import PostgreSQL
from tests.support.servers import Server


@contextmanager
def demo_server(folder: Path) -> Iterator[Server]:
    """Run `sambro serve --demo`, on a PostgreSQL of its own if SAMBRO_TEST_DATABASE says so."""
    data = folder / "data"
    with ExitStack() as running:
        if os.environ.get("SAMBRO_TEST_DATABASE") == "postgresql":
            cluster = running.enter_context(PostgreSQL(folder, fsync="on", shared_buffers="1GB"))
            data.mkdir()
            (data / DATABASE_URL_FILE).write_text(cluster.new_database())
        yield running.enter_context(Server(data, "--demo")).ready()
