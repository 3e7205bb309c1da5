from concurrent.futures import Future

import pytest

from sambro.cluster.dispatch import PATIENCE_S, Dispatcher
from sambro.relay import matching


class Post:
    """Stands where the broker would, and keeps the tasks that the lead hands out."""

    def __init__(self, scene):
        self.tasks, self.is_down, self.seconds = [], False, 0
        self.lead, self.other = (
            Dispatcher(scene.installation, self._accept, lambda: None, lambda: self.seconds)
            for _ in range(2)
        )

    def _accept(self, batch):
        sent = Future()
        if self.is_down:
            sent.set_exception(ConnectionError())
        else:
            self.tasks.append(batch)
            sent.set_result(None)
        return sent

    def let_the_lead_work(self, after_s=0):
        self.seconds += after_s
        while self.lead.lead():
            pass


@pytest.fixture
def post(scene, monkeypatch):
    monkeypatch.setattr(matching, "BATCH", 1)
    for name in ("ana", "ben", "cai"):
        scene.subscribe(name)
    post = Post(scene)
    post.let_the_lead_work()
    return post


def never():
    return False


def after_one_batch():
    return iter([False, True]).__next__


def test_a_message_is_handed_out_once_and_its_task_does_all_of_its_batches(scene, post):
    message = scene.publish()
    post.let_the_lead_work()
    post.let_the_lead_work(after_s=PATIENCE_S / 2)
    assert (post.tasks, scene.states()) == ([(message.id, 0)], [])

    post.other.take(post.tasks[0], never)

    assert scene.states() == ["waiting"] * 3


def test_a_repeated_or_late_task_does_nothing(scene, post):
    scene.publish()
    post.let_the_lead_work()
    post.other.take(post.tasks[0], never)
    scene.publish()

    post.other.take(post.tasks[0], never)

    assert len(scene.deliveries()) == 3


def test_the_lead_does_a_task_that_was_lost(scene, post):
    scene.publish()
    post.let_the_lead_work()
    post.let_the_lead_work(after_s=PATIENCE_S * 1.1)

    assert len(scene.deliveries()) == 3


def test_a_stream_of_new_messages_does_not_hide_that_tasks_are_lost(scene, post):
    for _ in range(3):
        scene.publish()
        post.let_the_lead_work(after_s=PATIENCE_S * 0.6)

    assert len(scene.deliveries()) == 9


def test_the_lead_leaves_a_fan_out_that_moves_and_finishes_one_whose_worker_died(scene, post):
    scene.publish()
    post.let_the_lead_work()
    post.other.take(post.tasks[0], after_one_batch())
    post.let_the_lead_work(after_s=PATIENCE_S * 1.1)
    assert len(scene.deliveries()) == 1

    post.let_the_lead_work(after_s=PATIENCE_S * 1.1)

    assert len(scene.deliveries()) == 3


def test_the_lead_does_not_wait_for_a_broker_that_is_down_and_tries_it_for_the_next(scene, post):
    post.is_down = True
    scene.publish()
    post.let_the_lead_work()
    assert len(scene.deliveries()) == 3

    post.is_down = False
    message = scene.publish()
    post.let_the_lead_work()

    assert (post.tasks, len(scene.deliveries())) == ([(message.id, 0)], 3)


def test_a_new_subscriber_catches_up_with_no_task(scene, post):
    scene.send()
    scene.subscribe("dev")
    scene.clock.advance(minutes=1)
    post.let_the_lead_work(after_s=1)

    assert (post.tasks, len(scene.deliveries())) == ([], 4)
