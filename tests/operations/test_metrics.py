import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from sambro.accounts.roles import Role
from sambro.delivery import heartbeat
from sambro.delivery.tables import Delivery, State

PATH = "/api/v1/metrics"


def scrape(client):
    return {
        " ".join([sample.name.removeprefix("sambro_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(client.get(PATH).text)
        for sample in family.samples
    }


def test_the_figures_follow_an_alert_and_name_nobody(scene, token_client, make_authority, public):
    viewer = token_client(Role.VIEWER)
    stranger = token_client(of=make_authority("Coast", "duty@coast.example"))
    scene.subscribe("maria")
    scene.subscribe("josef")

    scene.publish()
    scene.clock.advance(seconds=7)
    published = scrape(viewer)
    assert not any(scrape(stranger).values())
    scene.fan_out()
    scene.clock.advance(seconds=2)
    queued = scrape(viewer)
    assert not any(scrape(stranger).values())
    scene.drain()
    with scene.db.write() as session:
        heartbeat.beat(session, scene.clock())
        late = {"state": State.RETRYING, "due_at": scene.clock()}
        session.execute(sa.update(Delivery).filter_by(id=1).values(late))
    scene.clock.advance(seconds=3)
    sent = scrape(viewer)

    assert published.items() >= {"fan_outs": 1, "outbox_delay_seconds": 7, "worker_up": 0}.items()
    assert queued["unfinished_deliveries webhook waiting"] == 2
    assert queued["outbox_delay_seconds"] == 9
    assert {name: value for name, value in sent.items() if value} == {
        "worker_up": 1,
        "outbox_delay_seconds": 3,
        "unfinished_deliveries webhook retrying": 1,
        "recent_deliveries webhook sent": 1,
        "alerts_in_force": 1,
        "subscriptions": 2,
    }
    assert public.get(PATH).status_code == 401
