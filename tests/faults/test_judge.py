"""Each of the drill's checks fails on a record that was doctored for it."""

from dataclasses import replace

import pytest

from benchmarks.drill import judge
from benchmarks.drill.record import Arrival, Fault, Message, Record

NEAR = range(2)


@pytest.fixture
def record():
    """Ana's flood alert was in flight at a kill. The fire was cancelled before Ben heard of it."""
    sends = ["ana flood", "ana flood", "ben flood", "ana fire", "ana no-fire"]
    return Record(
        homes={"ana": 0, "ben": 1, "cem": 2},
        messages=[
            Message("Flood", "api", "alert", 0, NEAR, "flood", accepted=True),
            Message("Fire", "feed", "alert", 1, NEAR, "fire", accepted=True, overtaken=True),
            Message("No fire", "feed", "cancel", 1, NEAR, "no-fire", accepted=True),
            Message("Refused", "inbox", "alert", 3, NEAR, "refused"),
        ],
        arrivals=[arrival(send) for send in sends],
        faults=[Fault("kill worker", 0, leased=frozenset({"id of ana flood"}))],
        stored=["Flood", "Fire", "No fire"],
    )


def arrival(send, **changes):
    return replace(Arrival(0, *send.split(), f"id of {send}"), **changes)


def kinds_of(breaches):
    return [breach.partition(":")[0] for breach in breaches]


def test_a_sound_record_has_no_breach(record):
    record.arrivals.insert(0, arrival("ben flood", taken=False))

    assert judge.breaches(record) == judge.delays(record) == []


@pytest.mark.parametrize(
    ("added", "found"),
    [
        (arrival("cem flood"), ["Stray"]),
        (arrival("bystander flood"), ["Stray"]),
        (arrival("ana refused"), ["Stray"]),
        (arrival("ben flood"), ["Repeat"]),
        (arrival("ana flood"), ["Repeat"]),
        (arrival("ana flood", delivery_id="other"), ["New delivery id"]),
        (arrival("ben no-fire", delivery_id="id of ben flood"), ["Shared delivery id"]),
        (arrival("ana fire", taken=False), ["Out of order"]),
        (arrival("ben fire"), ["Lost"]),
    ],
)
def test_one_more_arrival_is_noticed(record, added, found):
    record.arrivals.append(added)

    assert kinds_of(judge.breaches(record)) == found


@pytest.mark.parametrize("position", [2, 4])
def test_an_alert_or_a_cancel_that_was_never_taken_is_lost(record, position):
    record.arrivals[position] = replace(record.arrivals[position], taken=False)

    assert kinds_of(judge.breaches(record)) == ["Lost"]


def test_what_is_stored_must_be_what_was_accepted(record):
    record.stored = ["Flood", "Flood", "Fire", "Refused"]

    assert judge.breaches(record) == [
        "Stored 2 times, not 1: Flood.",
        "Stored 1 times, not 0: Refused.",
        "Stored 0 times, not 1: No fire.",
    ]


def test_leasing_more_than_can_be_in_flight_excuses_no_repeat(record):
    leased = frozenset(map(str, range(judge.MOST_IN_FLIGHT + 1)))
    record.faults.append(Fault("kill both", 0, leased=leased))

    assert kinds_of(judge.breaches(record)) == ["Too many leases"]


def test_slow_recovery_is_noticed(record):
    record.faults[0].sending_s = {"first send": 4.9, "last leased send": 5.1}

    assert kinds_of(judge.delays(record)) == ["Late"]
