"""What an installation on PostgreSQL promises. These run in every run of the suite."""

import random
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from click.testing import CliRunner

from sambro import cap
from sambro.accounts.tables import Authority
from sambro.alerts.kinds import Kind
from sambro.cli import main
from sambro.db import OUTAGES, Database, is_id
from sambro.db import postgresql as dialect
from sambro.errors import Conflict, Refused
from sambro.installation import DATABASE_FILE, KEY_FILE, Installation
from sambro.prepared import Prepared
from sambro.settings import PUBLIC_URL
from sambro.throttle import Attempt
from tests.support.alerts import START, make_alert
from tests.support.authoring import flood
from tests.support.databases import point_at, url_of
from tests.support.postgresql import PASSWORD, PostgreSQL
from tests.support.received import receive
from tests.support.schema import all_tables


@pytest.fixture(scope="module")
def template(postgresql, tmp_path_factory):
    folder = point_at(tmp_path_factory.mktemp("template"), postgresql.new_database())
    Installation.open(folder).db.engine.dispose()
    return folder


@pytest.fixture
def installation(postgresql, template, tmp_path, clock):
    url = postgresql.new_database(like=url_of(template))
    opened = Installation.open(point_at(shutil.copytree(template, tmp_path / "data"), url), clock)
    yield opened
    opened.db.engine.dispose()


@pytest.fixture
def other_process(installation):
    """A second way into the database, which shares no lock or pool with the first."""
    db = Database(url_of(installation.data_dir))
    yield db
    db.engine.dispose()


def at_once(work, items):
    """Return each one's result, or the refusal that it raised."""
    together = threading.Barrier(len(items))

    def run(item):
        together.wait(60)
        try:
            return work(item)
        except Refused as refusal:
            return refusal

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(run, items))


def test_the_migrations_build_exactly_the_tables_that_the_code_uses(installation):
    with installation.db.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), all_tables()) == []


def test_publishers_in_two_processes_get_numbers_of_their_own_and_never_fork(desk, other_process):
    second = copy(desk)
    second.db = other_process
    desks = [desk, second] * 3

    drafts = [(one, desk.draft(flood())) for one in desks]
    sent = at_once(lambda pair: pair[0].send(pair[1]), drafts)
    assert sorted(message.identifier[-3:] for message in sent) == [f"00{n}" for n in range(1, 7)]

    drafts = [(one, desk.draft_follow_up(sent[0], Kind.UPDATE)) for one in desks]
    followed = at_once(lambda pair: pair[0].send(pair[1]), drafts)
    assert sum(isinstance(result, Conflict) for result in followed) == 5


def test_what_a_writer_checked_still_holds_when_it_writes(installation, other_process):
    def count_up(db):
        for _ in range(20):
            with db.write() as session:
                PUBLIC_URL.set(session, PUBLIC_URL.get(session) + "x")

    at_once(count_up, [installation.db, other_process])

    with installation.db.read() as session:
        assert len(PUBLIC_URL.get(session)) == 40


def test_a_reader_sees_one_moment(installation):
    with installation.db.read() as reader:
        assert PUBLIC_URL.get(reader) == ""
        with installation.db.write() as session:
            PUBLIC_URL.set(session, "https://alerts.example")
        assert PUBLIC_URL.get(reader) == ""
        reader.rollback()
        assert PUBLIC_URL.get(reader) == "https://alerts.example"


def test_a_frozen_writer_is_cut_off_and_writes_nothing(installation, other_process, monkeypatch):
    monkeypatch.setattr(dialect, "_SILENCE_S", 0.2)
    with pytest.raises(OUTAGES), installation.db.write() as frozen:
        PUBLIC_URL.set(frozen, "frozen")
        monkeypatch.undo()
        with other_process.write() as session:
            PUBLIC_URL.set(session, PUBLIC_URL.get(session) + "awake")

    with installation.db.write() as session:
        assert PUBLIC_URL.get(session) == "awake"


def test_every_web_thread_can_write_while_all_of_them_read(installation):
    all_reading = threading.Barrier(32)

    def sign_in(_number):
        with installation.db.read() as reader:
            PUBLIC_URL.get(reader)
            all_reading.wait(60)
            with installation.db.write() as session:
                PUBLIC_URL.set(session, PUBLIC_URL.get(session) + "x")

    at_once(sign_in, range(32))

    with installation.db.read() as session:
        assert len(PUBLIC_URL.get(session)) == 32


def test_text_holds_any_character_and_sorts_as_on_sqlite(installation, make_authority):
    names = ["a\0b", "a\ufdd00b", "\ufdd0\0", "Zeta", "alpha", "Ärger", "\U0001f30a"]
    for number, name in enumerate(names):
        make_authority(name, f"{number}@valley.example")

    with installation.db.read() as session:
        stored = session.scalars(sa.select(Authority.name).order_by(Authority.name)).all()
        found = session.scalars(sa.select(Authority.name).filter_by(name="a\0b")).all()
    assert sorted(stored) == sorted(names)
    assert [name for name in stored if name.isalpha()] == ["Zeta", "alpha", "Ärger"]
    assert found == ["a\0b"]


def test_ids_go_past_32_bits_and_any_number_can_be_looked_up(installation):
    with installation.db.write() as session:
        session.execute(sa.select(sa.func.setval("attempt_id_seq", 2**40)))
        session.add(Attempt(key="", expires_at=START))

    with installation.db.read() as session:
        assert repr(session.scalar(sa.select(sa.func.sum(Attempt.id)))) == repr(2**40 + 1)
        assert session.get(Attempt, 10**30) is None
    assert is_id(2**40 + 1)


def test_a_prepared_statement_reads_a_float(installation):
    with installation.db.read() as session:
        assert Prepared(sa.select(sa.cast(0.1, sa.Float))).scalar(session) == 0.1


def test_an_identifier_too_long_for_an_ordinary_index_is_received_and_cancelled(api):
    identifier = random.Random(0).randbytes(4000).hex()
    receive(api, identifier)
    earlier = cap.Reference(make_alert().sender, identifier, START)
    receive(api, "cancel-1", msg_type=cap.MsgType.CANCEL, references=[earlier])

    assert len(api.get("/api/v1/received").json["received"]) == 2


def test_work_goes_on_after_a_crash_of_the_database(tmp_path):
    with PostgreSQL(tmp_path) as server:
        db = Installation.open(point_at(tmp_path / "data", server.new_database())).db
        with db.write() as session:
            PUBLIC_URL.set(session, "kept")
        with pytest.raises(sa.exc.OperationalError), db.write() as session:
            PUBLIC_URL.set(session, "lost")
            server.stop()
        with pytest.raises(sa.exc.OperationalError), db.write():
            pass
        with pytest.raises(Refused, match="Cannot reach") as refusal:
            Installation.open(tmp_path / "data")
        assert PASSWORD not in str(refusal.value)

        server.start()
        with db.write() as session:
            assert PUBLIC_URL.get(session) == "kept"
        server.restart()  # This time with a connection in the pool.
        with db.read() as session:
            assert PUBLIC_URL.get(session) == "kept"
        db.engine.dispose()


class TestOpening:
    def test_of_machines_that_start_at_once_only_one_makes_a_key(self, postgresql, tmp_path):
        url = postgresql.new_database()
        folders = [point_at(tmp_path / name, url) for name in "abc"]

        results = at_once(lambda folder: Installation.open(folder).db.engine.dispose(), folders)

        assert sum("belongs to a key" in str(result) for result in results) == 2
        assert len(list(tmp_path.glob(f"*/{KEY_FILE}"))) == 1

    def test_a_second_machine_needs_the_url_and_the_right_key(self, authority, tmp_path):
        url = url_of(tmp_path / "data").replace("postgresql:", "postgres:")
        second = tmp_path / "second"
        second.mkdir()

        def make_token():
            command = ["token", "create", "--role", "admin", "--data", str(second)]
            return CliRunner().invoke(main, command, env={"SAMBRO_DATABASE_URL": url})

        assert "no Sambro installation" in make_token().output
        (second / KEY_FILE).write_text("00" * 32)
        assert "belongs to a key" in make_token().output
        shutil.copy(tmp_path / "data" / KEY_FILE, second)
        assert make_token().exit_code == 0
        assert not (second / DATABASE_FILE).exists()

    def test_a_url_does_not_hide_an_installation_on_sqlite(self, postgresql, tmp_path):
        Installation.open(tmp_path).db.engine.dispose()

        with pytest.raises(Refused, match="move-to-postgresql"):
            Installation.open(point_at(tmp_path, postgresql.new_database()))

    @pytest.mark.parametrize(
        "url",
        [
            "",
            "mysql://sambro:hunter2@127.0.0.1:{port}/postgres",
            "postgresql://sambro:hunter2",
            "postgresql://sambro:x@hunter2@127.0.0.1:{port}/postgres",
            "postgresql://sambro:hunter2@127.0.0.1:{port}/postgres",
            "postgresql://sambro@127.0.0.1:{port}/postgres?password=hunter2",
        ],
    )
    def test_a_wrong_url_is_refused_without_its_password(self, postgresql, tmp_path, url):
        with pytest.raises(Refused, match=r"must look like|authentication failed") as refusal:
            Installation.open(point_at(tmp_path, url.format(port=postgresql.port)))
        assert "hunter2" not in str(refusal.value)

    def test_a_database_that_cannot_hold_every_script_is_refused(self, postgresql, tmp_path):
        postgresql.execute("CREATE DATABASE western ENCODING LATIN1 TEMPLATE template0")

        with pytest.raises(Refused, match="UTF8"):
            Installation.open(point_at(tmp_path, postgresql.url("western")))

    def test_a_missing_driver_is_named(self, postgresql, tmp_path, monkeypatch):
        point_at(tmp_path, postgresql.url("postgres"))
        monkeypatch.setitem(sys.modules, "psycopg", None)

        with pytest.raises(Refused, match=r"sambro\[cluster\]"):
            Installation.open(tmp_path)


def test_a_reader_whose_connection_was_lost_after_its_last_statement_ends_well(installation):
    with installation.db.read() as session:
        backend = session.scalar(sa.select(sa.func.pg_backend_pid()))
        with installation.db.read() as other:
            assert other.scalar(sa.text(f"SELECT pg_terminate_backend({backend}, 5000)"))

    with installation.db.read() as session:
        assert session.scalar(sa.select(sa.func.pg_backend_pid())) != backend
