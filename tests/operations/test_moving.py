import asyncio
import stat
from contextlib import contextmanager

import pytest
import sqlalchemy as sa
from click.testing import CliRunner
from filelock import FileLock

from sambro import worker
from sambro.accounts.tables import Authority
from sambro.app import create_app
from sambro.authoring.tables import Incident
from sambro.cli import main
from sambro.delivery.tables import Delivery, State
from sambro.installation import DATABASE_FILE, DATABASE_URL_FILE, Installation
from sambro.operations import moving
from sambro.relay import roster
from sambro.relay.tables import RosterPage, Subscription
from sambro.throttle import Attempt
from tests.support.alerts import START
from tests.support.authoring import Desk, flood
from tests.support.furnished import furnished  # noqa: F401
from tests.support.postgresql import PASSWORD
from tests.support.schema import all_tables


@pytest.fixture
def installation(tmp_path, clock):
    """On SQLite, whichever database the rest of the suite uses."""
    opened = Installation.open(tmp_path / "data", clock)
    yield opened
    opened.db.engine.dispose()


@pytest.fixture
def url(postgresql):
    return postgresql.new_database()


def run(installation, *arguments):
    return CliRunner().invoke(main, [*arguments, "--data", str(installation.data_dir)])


def move(installation, url):
    installation.db.engine.dispose()
    return run(installation, "move-to-postgresql", url)


@contextmanager
def moved(installation, url):
    result = move(installation, url)
    assert result.exit_code == 0, result.output
    opened = Installation.open(installation.data_dir, installation.clock)
    assert not opened.db.is_sqlite
    yield opened
    opened.db.engine.dispose()


def contents(installation):
    with installation.db.read() as session:
        return {
            name: sorted(map(repr, session.execute(sa.select(table))))
            for name, table in all_tables().tables.items()
        }


def is_untouched(installation, postgresql, url):
    tables = postgresql.execute("SELECT 1 FROM pg_tables WHERE schemaname = 'public'", url)
    return not tables and not list(installation.data_dir.glob(f"{DATABASE_URL_FILE}*"))


def test_everything_arrives_and_the_feed_and_the_audit_log_stay_the_same(
    installation,
    furnished,  # noqa: F811
    admin,
    public,
    url,
    monkeypatch,
):
    monkeypatch.setattr(moving, "_BATCH", 2)
    with installation.db.write() as session:
        session.execute(sa.update(Delivery).values(thread="Vall\0ey\t\\N\n\U0001f30a"))
    paths = ["/feeds/atom.xml", f"/cap/{furnished.others['identifier'][0]}.xml"]
    served = [public.get(path).data for path in paths]
    before = contents(installation)

    with moved(installation, url) as there:
        after = contents(there)
        assert len(after.pop("setting")) == len(before.pop("setting")) + 1  # The key's mark.
        assert after == before
        visitor = create_app(there).test_client()
        assert [visitor.get(path).data for path in paths] == served
        assert all(b"River rising" in body for body in served)
        assert b"Signature" in Desk(there, admin).publish(flood()).original
    assert run(installation, "audit", "verify").output.count("Intact") == 2

    assert stat.S_IMODE((installation.data_dir / DATABASE_URL_FILE).stat().st_mode) == 0o600
    assert (installation.data_dir / DATABASE_FILE).exists()
    assert "already uses PostgreSQL" in move(installation, url).output


def test_what_was_waiting_goes_out_and_no_id_is_given_twice(scene, url, monkeypatch):
    monkeypatch.setattr(moving, "_BATCH", 1)
    scene.subscribe("near")
    scene.publish()
    scene.fan_out()
    assert scene.states() == [State.WAITING]
    with scene.db.write() as session:
        session.add(Attempt(id=70, key="", expires_at=START))
        session.execute(sa.delete(Attempt))
        ours = {"authority_id": scene.authority.id}
        session.add_all([Incident(id=1, name="Slide", **ours), Incident(id=2, name="Mass", **ours)])
        session.execute(sa.update(Incident).filter_by(id=1).values(broader_id=2))

    with moved(scene.installation, url) as there:
        asyncio.run(worker.drain(there))
        with there.db.write() as session:
            assert session.scalars(sa.select(Delivery.state)).all() == [State.SENT]
            session.add_all(
                fresh := [Attempt(key="", expires_at=START), Incident(name="Fall", **ours)]
            )

    assert scene.kinds("near") == ["alert"]
    assert [row.id for row in fresh] == [71, 3]


def test_triggers_rest_during_the_copy_and_work_after_it(scene, url, monkeypatch):
    monkeypatch.setattr(roster, "WORTH_PACKING_FROM", 1)
    scene.subscribe("near")
    roster.pack_next(scene.installation)
    pages = sa.select(sa.func.count(RosterPage.places))

    with moved(scene.installation, url) as there, there.db.write() as session:
        assert session.scalar(pages) == 1
        session.execute(sa.update(Subscription).values(paused=True))
        assert session.scalar(pages) == 0


def test_it_is_refused_while_anything_runs_on_the_folder(installation, postgresql, url):
    with FileLock(installation.data_dir / "serve.lock"):
        assert "Stop it first" in move(installation, url).output

    contents(installation)  # Like a worker by itself, this keeps the file open and holds no lock.
    assert "Stop it first" in run(installation, "move-to-postgresql", url).output
    assert is_untouched(installation, postgresql, url)


def test_a_database_that_holds_data_is_left_alone(installation, postgresql, url):
    postgresql.execute("CREATE TABLE payroll AS SELECT 1", url)

    result = move(installation, url)

    assert (result.exit_code, "already holds data" in result.output) == (1, True)
    assert PASSWORD not in result.output
    postgresql.execute("DROP TABLE payroll", url)
    assert is_untouched(installation, postgresql, url)


def test_a_row_that_cannot_be_copied_undoes_everything(installation, authority, postgresql, url):
    with installation.db.write() as session:
        session.execute(sa.text("INSERT INTO attempt VALUES (1, 'key', 'not a time')"))

    assert "Nothing was moved: invalid input" in move(installation, url).output
    assert is_untouched(installation, postgresql, url)


def test_a_copy_that_differs_undoes_everything(
    installation, authority, postgresql, url, monkeypatch
):
    copy = moving._copy

    def copy_badly(table, source, target, advance):
        copy(table, source, target, advance)
        target.execute(sa.update(Authority).values(name="Another"))

    monkeypatch.setattr(moving, "_copy", copy_badly)

    assert "table authority differs" in move(installation, url).output
    assert is_untouched(installation, postgresql, url)


def test_a_mistyped_folder_is_not_made(tmp_path, url):
    result = CliRunner().invoke(main, ["move-to-postgresql", url, "--data", str(tmp_path / "dta")])

    assert "nothing to move" in result.output
    assert not (tmp_path / "dta").exists()
