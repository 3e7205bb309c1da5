import signal
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
import sqlalchemy as sa

from sambro.delivery import heartbeat
from sambro.relay.tables import FanOut
from tests.cluster.machines import HOSTS, Cluster, ids_of
from tests.support import postgresql, redis_server
from tests.support.servers import Server
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with Cluster() as cluster:
        yield cluster.start(tmp_path_factory.mktemp("cluster"))


@pytest.fixture
def cluster(started):
    started.fill_up()
    yield started
    started.release()
    for process in (*started.workers, *started.webs):
        assert postgresql.PASSWORD not in process.output
        assert redis_server.PASSWORD not in process.output


def tasks_done(cluster):
    return sum(len(worker.tasks) for worker in cluster.workers)


def publish_until_a_task_is_done(cluster):
    """On a busy machine the lead may run out of patience first."""
    before = tasks_done(cluster)
    eventually(lambda: cluster.repeats(cluster.publish()) == [] and tasks_done(cluster) > before)


def test_both_web_servers_publish_and_both_workers_send_a_share(cluster):
    first = cluster.publish_and_hang()
    second = cluster.publish()
    cluster.release()

    assert cluster.repeats(first, second) == []
    for worker in cluster.workers:
        assert len(cluster.hits(first, by=worker)) >= HOSTS
    for web in cluster.webs:
        feed = web.fetch("/feeds/atom.xml")[1]
        assert quote(first) in feed and quote(second) in feed
    assert not cluster.other_than(cluster.lead()).leads


def test_alerts_go_out_while_the_broker_is_down_and_through_tasks_once_it_is_back(cluster):
    publish_until_a_task_is_done(cluster)
    before = cluster.publish_and_hang()

    cluster.redis.stop()
    during = cluster.publish()
    cluster.release()
    assert cluster.repeats(before, during) == []
    cluster.redis.start()

    eventually(lambda: cluster.redis.consumers() == 2, 60)
    publish_until_a_task_is_done(cluster)


def test_a_database_restart_repeats_at_most_the_sends_in_flight(cluster):
    before = cluster.publish_and_hang()
    in_flight = ids_of(cluster.hits(before))

    cluster.postgresql.stop()
    cluster.release()
    eventually(lambda: not any(worker.leads for worker in cluster.workers))
    assert [web.fetch("/healthz")[0] for web in cluster.webs] == [503, 503]
    cluster.postgresql.start()

    assert set(cluster.repeats(before, cluster.publish())) <= set(in_flight)
    assert [worker.process.poll() for worker in cluster.workers] == [None, None]
    assert not cluster.other_than(cluster.lead()).leads


@pytest.mark.parametrize("is_lead", [False, True])
def test_a_worker_killed_in_mid_fan_out_loses_nothing_and_only_its_sends_repeat(cluster, is_lead):
    victim = cluster.lead() if is_lead else cluster.other_than(cluster.lead())
    first = cluster.publish_and_hang()
    eventually(cluster.has_queued_all)

    with ThreadPoolExecutor(1) as pool:
        second, deadline = pool.submit(cluster.publish), time.monotonic() + 30
        while victim.process.poll() is None:
            assert time.monotonic() < deadline
            with cluster.db.write() as session:  # Writers take turns, so no batch slips by.
                if session.scalar(sa.select(FanOut.done_up_to)):
                    victim.process.kill()
                    victim.process.wait()
    killed_at = cluster.installation.clock()
    cluster.release()
    cluster.replace_the_dead()

    assert cluster.repeats(first, second.result()) == ids_of(cluster.hits(first, by=victim))

    def a_lead_is_heard():
        with cluster.db.read() as session:
            return heartbeat.last_beat(session) > killed_at

    eventually(a_lead_is_heard)


def test_a_lead_that_freezes_is_replaced_and_stands_down_when_it_wakes(cluster):
    lead = cluster.lead()
    other = cluster.other_than(lead)
    lead.process.send_signal(signal.SIGSTOP)
    try:
        eventually(lambda: other.leads)
    finally:
        lead.process.send_signal(signal.SIGCONT)

    eventually(lambda: not lead.leads)
    assert cluster.repeats(cluster.publish()) == []


def test_sigterm_lets_the_sends_in_flight_end_and_serve_carries_on_with_both_urls(cluster):
    with Server(cluster.new_folder(), environment=cluster.environment) as server:
        server.ready()
        eventually(lambda: "takes tasks from the broker" in server.output)
        cluster.hold()
        identifier = cluster.publish()
        eventually(lambda: len(cluster.hits(identifier)) == 3 * HOSTS)
        lead = cluster.lead()

        for worker in cluster.workers:
            worker.process.terminate()
        eventually(lambda: "has the lead" in server.output)
        assert lead.process.poll() is None
        cluster.release()

        assert [worker.process.wait(30) for worker in cluster.workers] == [0, 0]
        assert cluster.repeats(identifier) == []
        server.process.terminate()
        assert server.process.wait(30) == 0
