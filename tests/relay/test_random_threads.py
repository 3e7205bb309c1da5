"""Random threads through intake, relay and sender, with a world that repeats, fails and crashes."""

import asyncio
from contextlib import closing
from datetime import timedelta

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from sambro import cap
from sambro.channels import registry
from sambro.channels.base import Retry, RetryAfter, Sent
from sambro.delivery import outbox
from sambro.delivery.sender import Sender
from sambro.ingest.documents import Received
from sambro.ingest.intake import Door, take_in
from sambro.relay import matching
from sambro.relay.fanout import Relay
from sambro.relay.subscriptions import mark_gone
from tests.relay.oracle import ENDINGS, Issued, Oracle, Send
from tests.support.alerts import START, make_alert, make_info
from tests.support.databases import snapshot_of
from tests.support.recording import Recording

LATITUDES = {"south": 10, "middle": 20, "north": 30}
OUTCOMES = {"taken": Sent(), "unsure": Retry("No answer."), "refused": RetryAfter("Busy.", 20)}
SENDER = "warnings@other.example"

_areas = st.sampled_from([tuple(LATITUDES), ("south", "middle"), ("middle", "north"), ("north",)])
_hours = st.sampled_from([100, 100, 1])
_follow_ups = st.tuples(st.sampled_from(["update", "update", *ENDINGS]), _areas, _hours)
_threads = st.tuples(st.tuples(st.just("alert"), _areas, _hours), st.lists(_follow_ups, max_size=3))
_results = st.lists(st.sampled_from([*OUTCOMES, "open"]), min_size=1, max_size=3)


def issue(number, drawn):
    thread = []
    for position, (kind, covers, hours) in enumerate(drawn):
        sent = START - timedelta(minutes=10 - position)
        thread.append(Issued(number, position, kind, covers, sent, sent + timedelta(hours=hours)))
        if kind in ENDINGS:
            break
    return thread


def as_cap(message, thread):
    circles = [f"{LATITUDES[name]},20 50" for name in message.covers]
    info = make_info(
        headline=message.identifier,
        expires=message.expires,
        areas=[cap.Area(description="The coast", circles=circles)],
        response_types=[cap.ResponseType.ALL_CLEAR] if message.kind == "all-clear" else [],
    )
    earlier = thread[: message.position]
    return make_alert(
        identifier=message.identifier,
        sender=SENDER,
        sent=message.sent,
        msg_type=cap.MsgType(message.kind.replace("all-clear", "update").title()),
        references=[cap.Reference(SENDER, one.identifier, one.sent) for one in earlier],
        infos=[info],
    )


class Gated(Recording):
    """Each send stays in flight until the test says how it ends."""

    begun = None

    async def send(self, rendered, envelope):
        outcome = asyncio.get_running_loop().create_future()
        self.begun.append((rendered, envelope, outcome))
        return await outcome


class World(RuleBasedStateMachine):
    def __init__(self, scene):
        super().__init__()
        self.scene, self.clock, self.loop = scene, scene.clock, asyncio.new_event_loop()
        self.oracle = Oracle(tuple(LATITUDES))
        self.threads, self.to_come, self.in_flight, self.unrecorded = [], [], [], []
        self.clock.now, Gated.begun = START, []
        self.start_worker()

    def start_worker(self):
        self.relay = Relay(self.scene.installation)
        self.sender = Sender(self.scene.installation, mark_gone)

    @initialize(drawn=st.lists(_threads, min_size=1, max_size=2))
    def write_threads(self, drawn):
        self.threads = [issue(n, [first, *rest]) for n, (first, rest) in enumerate(drawn)]
        self.to_come = [message for thread in self.threads for message in thread]

    @precondition(lambda self: self.to_come)
    @rule(skip=st.sampled_from([0, 0, 0, 1, 2]), batches=st.integers(0, 3), sends=st.booleans())
    def a_new_message_arrives(self, skip, batches, sends):
        self.take_in(self.to_come.pop(skip % len(self.to_come)))
        self.the_worker_runs(batches, sends)

    @rule(pick=st.integers(0, 7))
    def any_message_arrives(self, pick):
        issued = [message for thread in self.threads for message in thread]
        self.take_in(issued[pick % len(issued)])

    @rule(batches=st.integers(0, 3), sends=st.just(True))
    def the_worker_runs(self, batches, sends):
        for _batch in range(batches):
            self.relay.step()
        if sends:
            self.send()

    @precondition(lambda self: self.in_flight)
    @rule(results=_results)
    def receivers_answer(self, results):
        for result, (send, outcome) in zip(results, self.in_flight[:], strict=False):
            if result in OUTCOMES:
                send.result = result
                outcome.set_result(OUTCOMES[result])
                self.in_flight.remove((send, outcome))
                self.unrecorded.append(send)
        self.loop.run_until_complete(asyncio.sleep(0))

    @rule()
    def the_worker_crashes(self):
        self.loop.run_until_complete(self.sender.close())
        for send, _outcome in self.in_flight:
            send.result = "unsure"
        self.in_flight, self.unrecorded = [], []
        self.clock.advance(seconds=4)
        self.start_worker()

    @rule(seconds=st.sampled_from([5, 600, 3600]))
    def time_passes(self, seconds):
        self.clock.advance(seconds=seconds)
        self.relay.expire_early()

    def take_in(self, message):
        alert = as_cap(message, self.threads[message.thread])
        door = Door(self.scene.authority.id, "source:1", "source:1")
        with self.scene.db.write() as session:
            take_in(session, door, Received(alert, b"", []), self.clock())
        self.oracle.arrived(message)

    def send(self):
        self.sender.look_afresh()
        progressed = self.loop.run_until_complete(self.sender.step())
        self.loop.run_until_complete(asyncio.sleep(0))
        while self.unrecorded:
            self.unrecorded.pop().may_be_forgotten = False
        issued = {one.identifier: one for thread in self.threads for one in thread}
        while Gated.begun:
            notice, envelope, outcome = Gated.begun.pop(0)
            warns = notice.kind not in ENDINGS and not notice.data.get("left_out")
            send = Send(envelope.address, issued[notice.identifier], warns, envelope.delivery_id)
            self.in_flight.append((send, outcome))
            self.oracle.started(send, self.clock())
        return progressed

    def settle(self):
        for _pause in range(2):
            while self.relay.step():
                pass
            while self.send() or self.in_flight:
                self.receivers_answer(["taken"] * len(self.in_flight))
            settled_at = self.clock()
            self.clock.advance(minutes=6)
        self.oracle.check_nothing_is_lost(settled_at)

    def teardown(self):
        try:
            self.settle()
        finally:
            self.loop.run_until_complete(self.sender.close())
            self.loop.close()


@pytest.fixture
def explore(scene, monkeypatch):
    monkeypatch.setitem(registry.CHANNELS, Gated.name, Gated)
    monkeypatch.setattr(matching, "BATCH", 2)
    for name, latitude in LATITUDES.items():
        scene.subscribe(name, (latitude, 20), channel=Gated.name, target=name, reminders=False)
    scene.fan_out()
    with closing(snapshot_of(scene.installation.data_dir)) as fresh:
        fresh.take()

        def new_world():
            fresh.put_back()
            return World(scene)

        def run(examples=60, **more):
            chosen = settings(max_examples=examples, stateful_step_count=16, **more)
            quiet = settings(chosen, suppress_health_check=list(HealthCheck))
            run_state_machine_as_test(new_world, settings=quiet)

        yield run


def test_nothing_is_lost_doubled_or_sent_after_what_replaced_it(explore):
    explore()


def test_the_oracle_notices_a_replaced_message_that_is_not_withdrawn(explore, monkeypatch):
    monkeypatch.setattr(outbox, "withdraw", lambda session, notice_ids: None)

    with pytest.raises(AssertionError, match="stale"):
        explore(phases=[Phase.generate], report_multiple_bugs=False)
