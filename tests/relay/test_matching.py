from datetime import timedelta
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from sambro import cap
from sambro.relay import matching, notices, places, reach
from sambro.relay.fanout import Relay
from sambro.settings import PUBLIC_URL
from tests.relay.scene import NORTH
from tests.support.alerts import INSIDE, OUTSIDE, START, make_alert, make_info


def test_those_inside_on_the_edge_or_near_enough_are_told(scene, make_authority):
    scene.subscribe("inside")
    scene.subscribe("edge", at=(11, 20.5))
    scene.subscribe("near", at=(11.08, 20.5), km=10)
    scene.subscribe("far", at=(11.1, 20.5), km=10)
    scene.subscribe("stranger", of=make_authority("Other", "duty@other.example"))
    scene.subscribe("twice", areas=[{"lat": 10.2, "lon": 20.2}, {"lat": 10.3, "lon": 20.3}])

    scene.send()

    told = sorted(hit.path.removeprefix("/hook/") for hit in scene.receiver.received)
    assert told == ["edge", "inside", "near", "twice"]


def test_a_distance_reaches_across_the_date_line(scene):
    scene.subscribe("east", at=(0, -179.99), km=20)
    scene.send(info={"areas": [cap.Area(description="Reef", circles=["0,179.9 1"])]})
    assert scene.kinds("east") == ["alert"]


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 9000), st.floats(0, 360))
def test_the_box_of_a_place_holds_all_that_is_within_its_distance(lat, lon, km, bearing):
    place = places.place_at(lat, lon, km)
    far_lon, far_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, bearing, km * 1000)
    assert place.west <= far_lon <= place.east
    assert place.south <= far_lat <= place.north


def test_each_gets_the_infos_that_cover_them_in_their_language(scene):
    scene.subscribe("valley", language="fr-CA")
    scene.subscribe("hills", at=OUTSIDE, language="fr")
    scene.subscribe("tamil", language="ta")
    scene.send(
        infos=[
            make_info(),
            make_info(headline="Snow", areas=NORTH),
            make_info(language="fr", headline="Crue"),
            make_info(language="fr", headline="Neige", areas=NORTH),
        ]
    )
    headlines = [scene.got(name)[0]["headline"] for name in ("valley", "hills", "tamil")]
    assert headlines == ["Crue", "Neige", "Flood in the valley"]


def test_a_carried_or_expired_info_reaches_nobody(scene):
    scene.subscribe("hills", at=OUTSIDE)
    brief = make_info(areas=NORTH, expires=START + timedelta(minutes=5))
    scene.publish(infos=[make_info(), brief, make_info(areas=NORTH, expires=START)])
    scene.clock.advance(minutes=6)
    scene.drain()
    assert scene.got("hills") == []


@pytest.mark.parametrize(
    ("status", "labels"),
    [
        ("Exercise", ["EXERCISE: Alert, Severe"]),
        ("Test", ["TEST: Alert, Severe"]),
        ("Draft", []),
        ("System", []),
    ],
)
def test_what_is_not_actual_goes_marked_to_those_who_asked(scene, status, labels):
    scene.subscribe("ordinary")
    scene.subscribe("keen", exercises=True)
    scene.send(status=cap.Status(status))
    assert scene.got("ordinary") == []
    assert [body["label"] for body in scene.got("keen")] == labels


@pytest.mark.parametrize("scope", [cap.Scope.PRIVATE, cap.Scope.RESTRICTED, None])
def test_what_is_not_public_goes_only_to_its_groups(scene, scope):
    crew = scene.group()
    scene.subscribe("member", at=OUTSIDE, groups=[crew])
    scene.subscribe("resident", groups=[scene.group("Others")])
    scene.send(scope=scope, origin="source:1")
    scene.send(scope=scope, group_ids=[crew])
    assert [body["identifier"] for body in scene.got("member")] == ["flood:2"]
    assert scene.got("resident") == []


def test_a_notice_names_its_issuer_and_links_only_to_an_own_page(scene):
    with scene.db.write() as session:
        PUBLIC_URL.set(session, "https://valley.example")
    scene.subscribe("ana")
    scene.send()
    scene.send(origin="source:1")
    assert [(body["issuer"], body["url"]) for body in scene.got("ana")] == [
        ("Valley Warnings", "https://valley.example/alerts/flood%3A1"),
        ("warnings@other.example", ""),
    ]


def test_a_fan_out_resumes_where_it_stopped_with_one_notice(scene, monkeypatch):
    monkeypatch.setattr(matching, "BATCH", 3)
    for name in "abcde":
        scene.subscribe(name)
    scene.publish()

    Relay(scene.installation).step()
    assert len(scene.deliveries()) == 2
    scene.drain()

    assert [scene.kinds(name) for name in "abcde"] == [["alert"]] * 5
    assert len({delivery.notice_id for delivery in scene.deliveries()}) == 1


def test_a_message_that_cannot_be_worded_is_kept_and_blocks_no_other(scene, monkeypatch):
    scene.subscribe("ana")
    compose = notices.compose
    with monkeypatch.context() as patch:
        patch.setattr(notices, "compose", lambda m, *rest: compose(m if m.id > 1 else None, *rest))
        scene.publish()
        scene.send()
    scene.clock.advance(seconds=6)
    scene.drain()
    assert [body["identifier"] for body in scene.got("ana")] == ["flood:2", "flood:1"]


def test_the_counts_agree_with_what_is_sent(scene):
    scene.subscribe("valley", at=INSIDE)
    scene.subscribe("hills", at=OUTSIDE)
    owner, now = scene.authority.id, scene.clock()
    moved = make_alert(msg_type=cap.MsgType.UPDATE, infos=[make_info(areas=NORTH)])
    with scene.db.read() as session:
        assert reach.count(session, owner, make_alert(), [], None) == 1
        assert not reach.has_forwarded_in_force(session, owner, "source:1", now)

    message = scene.send(origin="source:1")

    with scene.db.read() as session:
        assert reach.count(session, owner, moved, [], message.thread_id) == 2
        assert scene.states() == ["sent"]
        assert reach.has_forwarded_in_force(session, owner, "source:1", now)
        assert not reach.has_forwarded_in_force(session, owner, "source:1", now + timedelta(1))


def test_batches_widen_where_few_are_found_but_never_queue_a_crowd_at_once(scene, monkeypatch):
    monkeypatch.setattr(matching, "BATCH", 2)
    for number in range(30):
        scene.subscribe(f"s{number}", at=OUTSIDE if number < 22 else INSIDE)
    scene.publish()
    relay, queued = Relay(scene.installation), [0]

    while relay.step():
        queued.append(len(scene.deliveries()))

    assert queued[-1] == 8
    assert max(after - before for before, after in pairwise(queued)) <= 4
    assert len(queued) < 30 / 2
