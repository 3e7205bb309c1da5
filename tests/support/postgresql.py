"""A real PostgreSQL server on a free loopback port."""

import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.programs import program
from tests.support.waiting import eventually

PASSWORD = "tide-gauge-7"


def postgresql_program(name):
    """Return the path of one of PostgreSQL's programs, which Debian keeps off the PATH."""
    installed = Path("/usr/lib/postgresql").glob(f"*/bin/{name}")
    return program(name, *sorted(map(str, installed), reverse=True))


def _owner():
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    try:
        user = pwd.getpwnam("postgres")
    except KeyError:
        user = pwd.getpwnam("nobody")
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


class PostgreSQL:
    """Use it with `with`. Its log goes into `folder`, and `settings` are PostgreSQL's own."""

    def __init__(self, folder, **settings):
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.log = Path(folder) / "postgresql.log"
        self._settings = {
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "fsync": "off",
            "shared_buffers": "64MB",
            **settings,
        }
        self._numbers = itertools.count(1)
        self.process = None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    def __enter__(self):
        initdb, owner = postgresql_program("initdb"), _owner()
        # Not in `folder`: pytest's folders are closed to other users.
        self._home = Path(tempfile.mkdtemp(prefix="sambro-postgresql-"))
        try:
            (self._home / "password").write_text(PASSWORD)
            if owner:
                for path in (self._home, self._home / "password"):
                    os.chown(path, owner["user"], owner["group"])
            options = ["-U", "sambro", "-A", "password", "--pwfile=password", "-E", "UTF8"]
            command = [initdb, "-D", "data", "--no-sync", "--locale=C", *options]
            subprocess.run(command, cwd=self._home, check=True, stdout=subprocess.DEVNULL, **owner)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_error):
        self.stop()
        shutil.rmtree(self._home)

    def start(self):
        """Start it, and wait until it answers."""
        settings = [f"--{name}={value}" for name, value in self._settings.items()]
        command = [postgresql_program("postgres"), "-D", "data", "-p", str(self.port), *settings]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command, cwd=self._home, stdout=log, stderr=log, **_owner()
            )
        eventually(self._answers, timeout=60)

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            self.execute("SELECT 1")
        except psycopg.OperationalError:
            return False
        return True

    def stop(self):
        """Stop it with no checkpoint and no goodbye, as a crash would."""
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait(60)

    def restart(self):
        self.stop()
        self.start()

    def url(self, name):
        return f"postgresql://sambro:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def execute(self, statement, url=None):
        """Run one statement outside any transaction, and return its rows."""
        with psycopg.connect(url or self.url("postgres"), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def new_database(self, like=None):
        """Return the URL of an empty database, or of a copy of the one at the URL `like`."""
        name = f"sambro_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {_name(like) if like else 'template0'}")
        return self.url(name)

    def drop_database(self, url):
        self.execute(f"DROP DATABASE {_name(url)} WITH (FORCE)")


def _name(url):
    return url.rpartition("/")[2]
