from unittest.mock import Mock

import pytest
import sqlalchemy as sa

from sambro.relay import roster
from sambro.relay.look_ahead import Matcher
from sambro.relay.matching import Footprint
from sambro.relay.tables import Place, RosterPage, Subscription, Target
from tests.support.alerts import INSIDE, make_info

EVERYONE = range(3 * roster.PAGE)
CHANGES = {
    "a new place": sa.insert(Place).values(subscription_id=1, scheme="SAME", code="1"),
    "a moved place": sa.update(Place).values(lat=1.5),
    "a removed place": sa.delete(Place),
    "a gone target": sa.update(Target).values(gone_at=sa.func.current_timestamp()),
    "a removed target": sa.delete(Target),
    "a pause": sa.update(Subscription).values(paused=True),
}


@pytest.fixture(autouse=True)
def pack_even_a_few(monkeypatch):
    monkeypatch.setattr(roster, "WORTH_PACKING_FROM", 1)


def pack(scene):
    while roster.pack_next(scene.installation):
        pass
    return packed_pages(scene)


def packed_pages(scene):
    with scene.db.read() as session:
        return session.scalar(sa.select(sa.func.count(RosterPage.places)))


def listed(scene, batch=EVERYONE):
    with scene.db.read() as session:
        found = roster.of(session, batch)
    places, readers = found.places, found.readers
    plain = places[["id", "subscription_id", "lat", "lon", "north", "kind"]].tolist()
    spelt = zip(plain, found.spelt(places["filters"]), found.spelt(places["names"]), strict=True)
    reading = zip(readers["id"].tolist(), found.spelt(readers["traits"]), strict=True)
    return sorted(map(str, spelt)), sorted(reading)


@pytest.mark.parametrize("change", CHANGES)
def test_a_packed_page_shows_any_change_at_once(scene, change):
    scene.subscribe("a")
    assert pack(scene) == 1
    before = listed(scene)

    with scene.db.write() as session:
        session.execute(CHANGES[change])

    assert before != listed(scene) == listed(scene, [1])


def test_every_change_to_a_table_that_is_packed_has_its_trigger(installation):
    names = "sqlite_master WHERE type = 'trigger'" if installation.db.is_sqlite else None
    names = names or "(SELECT tgname AS name FROM pg_trigger) AS triggers"
    with installation.db.read() as session:
        found = set(session.scalars(sa.text(f"SELECT name FROM {names}")))

    assert found >= {
        f"unpack_on_{table.__tablename__}_{change}"
        for table in (Subscription, Target, Place)
        for change in ("insert", "update", "delete")
    }


def test_a_new_subscriber_in_a_packed_page_gets_the_next_alert(scene):
    scene.subscribe("old")
    pack(scene)
    scene.subscribe("new")

    scene.send()

    assert scene.kinds("old") == scene.kinds("new") == ["alert"]


def test_a_change_while_a_page_is_being_packed_voids_it(scene, monkeypatch):
    scene.subscribe("old")
    read = roster._read

    def read_and_be_overtaken(*arguments):
        found = read(*arguments)
        scene.subscribe("new")
        return found

    monkeypatch.setattr(roster, "_read", read_and_be_overtaken)

    assert pack(scene) == 0


def test_a_span_joins_its_part_of_several_pages(scene):
    coded = [{"geocode": {"valueName": "SAME", "value": "7"}}]
    scene.subscribe("a")
    scene.subscribe("b", language="fr", areas=coded)
    far = 2 * roster.PAGE
    with scene.db.write() as session:
        someone = {"name": "", "language": "ta", "exercises": True, "created_at": scene.clock()}
        place = Place(lat=INSIDE[0], lon=INSIDE[1], within_km=0, filters="x")
        session.add(
            Subscription(id=far, authority_id=scene.authority.id, places=[place], **someone)
        )
    unpacked = listed(scene, [2, far])

    assert pack(scene) == 3
    assert listed(scene, range(2, far + 1)) == unpacked
    assert len(unpacked[0]) == 2


@pytest.mark.parametrize("moves_away", [False, True])
def test_what_was_matched_ahead_counts_only_while_its_page_is_unchanged(scene, moves_away):
    scene.subscribe("a")
    pack(scene)
    footprint, batch = Mock(wraps=Footprint(scene.authority.id, {0: make_info()})), range(1, 2)
    matcher = Matcher(footprint)
    matcher.look_ahead(scene.db, batch)
    matcher._ahead.result()
    if moves_away:
        with scene.db.write() as session:
            session.execute(sa.update(Place).values(lat=-50))
        pack(scene)

    with scene.db.read() as session:
        _roster, hits = matcher.match(session, batch)

    assert (list(hits), footprint.match.call_count) == (([], 2) if moves_away else ([1], 1))
