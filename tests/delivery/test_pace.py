import asyncio

import pytest

from sambro.channels.base import RateLimits, Retry, RetryAfter, Sent
from sambro.delivery import sender
from sambro.delivery.lanes import Lanes
from sambro.delivery.sender import Sender
from sambro.relay.subscriptions import mark_gone
from tests.support.recording import HANG


def tries_over_time(scene, channel, *pauses):
    """Run one sender, and return how many tries it has made at first and after each pause."""

    async def run():
        sender, counts = Sender(scene.installation, mark_gone), []
        for seconds in (0, *pauses):
            scene.clock.advance(seconds=seconds)
            sender.look_afresh()
            while await sender.step():
                await asyncio.sleep(0)
                sender.look_afresh()
            counts.append(len(channel.tries))
        await sender.close()
        return counts

    scene.fan_out()
    return asyncio.run(run())


def alert_to(crew, *addresses):
    for address in addresses:
        crew.add(address)
    crew.scene.publish()


@pytest.mark.parametrize(("rate", "counts"), [(3, [3, 3, 6, 7]), (0.5, [1, 1, 1, 2])])
def test_a_channel_keeps_to_its_rate(crew, scene, channel, rate, counts):
    channel.limits = RateLimits(per_second=rate)
    alert_to(crew, *"abcdefg")

    assert tries_over_time(scene, channel, 0.9, 0.1, 1) == counts


def test_an_address_has_its_gap_while_others_go_on(crew, scene, channel):
    channel.limits = RateLimits(gap_per_address_s=1)
    alert_to(crew, "a", "b")
    scene.publish(info={"headline": "Another flood"})

    assert tries_over_time(scene, channel, 0.9, 0.1) == [2, 2, 4]


def test_a_clock_that_is_set_back_does_not_stop_a_limited_channel(crew, scene, channel):
    channel.limits = RateLimits(per_second=1, gap_per_address_s=1)
    alert_to(crew, "host/a", "host/b")

    assert tries_over_time(scene, channel, -3600) == [1, 2]


def test_being_told_to_wait_pauses_the_lane_and_no_other(crew, scene, channel):
    channel.answers["busy/a"] = [RetryAfter("Slow down.", 30)]
    alert_to(crew, "busy/a", "busy/b", "calm/c")

    assert tries_over_time(scene, channel, 29, 1) == [2, 2, 4]
    assert channel.addresses()[:2] == ["busy/a", "calm/c"]


def test_a_wait_for_the_whole_channel_pauses_every_lane(crew, scene, channel):
    channel.concurrency = 1
    channel.answers["a"] = [RetryAfter("Slow down.", 30, whole_channel=True)]
    alert_to(crew, "a", "b")

    assert tries_over_time(scene, channel, 29, 1) == [1, 1, 3]


@pytest.mark.parametrize(("set_aside", "counts"), [(0, [2, 2, 2]), (8, [2, 4, 6])])
def test_hanging_hosts_are_set_aside_where_the_channel_allows_it(
    crew, scene, channel, set_aside, counts
):
    channel.concurrency, channel.limits = 2, RateLimits(set_aside=set_aside)
    channel.answers.update({host: [HANG] for host in "abcde"})
    alert_to(crew, *"abcde", "healthy")

    assert tries_over_time(scene, channel, 0.5, 0.5) == counts


@pytest.mark.parametrize(
    ("outcome", "again"), [(Sent(new_address="new"), []), (Retry("Moved.", "new"), ["new"])]
)
def test_an_address_that_has_moved_is_followed(crew, scene, channel, outcome, again):
    channel.answers["old"] = [outcome]
    alert_to(crew, "old")
    scene.drain()

    assert crew.after(seconds=2) == again
    scene.publish("Cancel")
    assert crew.after(seconds=1) == ["new"]


def test_a_send_that_never_ends_is_cut_off_and_tried_again(crew, scene, channel, monkeypatch):
    monkeypatch.setattr(sender, "_SEND_LIMIT_S", -1)
    monkeypatch.setattr(sender, "_RENEW_EVERY_S", -1)
    channel.answers["a"] = [HANG]
    alert_to(crew, "a")

    scene.drain()

    assert scene.states() == ["retrying"]


@pytest.mark.parametrize(
    ("took", "at", "searches"), [(0.001, 0, True), (1, 49, False), (1, 50, True)]
)
def test_only_a_slow_search_past_a_backlog_rests_before_the_next(took, at, searches):
    lanes = Lanes(8)
    lanes.found_nothing(frozenset({1}), began=100 - took, ended=100)

    lanes.search_again(100 + at)

    assert (lanes.nothing_beyond is None) == searches


def test_a_notice_is_rendered_once_however_few_go_at_a_time(crew, scene, channel, monkeypatch):
    rendered = []
    monkeypatch.setattr(channel, "concurrency", 1)
    monkeypatch.setattr(channel, "render", lambda _self, notice: rendered.append(notice.language))
    channel.limits = RateLimits(per_second=1)
    alert_to(crew, *"abc")

    assert tries_over_time(scene, channel, 1, 1) == [1, 2, 3]
    assert len(rendered) == 1


@pytest.mark.parametrize(("makes_way", "width"), [(True, 32), (False, 200)])
def test_a_quick_host_makes_way_for_a_fan_out(scene, makes_way, width):
    lanes = Lanes(400, makes_way=makes_way)
    for _send in range(300):
        lanes.start(1, scene.clock())
        lanes.finish(1, Sent(), scene.clock())

    assert lanes.earned_room() == width
