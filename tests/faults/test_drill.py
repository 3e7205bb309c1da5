"""A short form of each of the drill's scenarios. How fast sending resumes is left to the drill."""

import sys

import pytest

from benchmarks.drill import judge, report, scenarios, troubles
from benchmarks.drill.stage import Size, staged

SHORT = Size(kills=4, rounds=1, villagers=120, bystanders=0, outage_s=0.3, outlasts_time_out=False)
SEED = 1


def assert_all_is_well(record, faults):
    assert judge.breaches(record) == []
    assert sorted(fault.name for fault in record.faults) == sorted(faults)
    assert len(record.arrivals) > 50, report.summary(record)


def test_kills_lose_nothing_and_repeat_only_sends_in_flight(tmp_path):
    record = scenarios.kills(tmp_path, SHORT, SEED)

    assert_all_is_well(record, ["kill web", "kill worker", "kill server", "kill both"])


def test_a_database_restart_loses_and_repeats_nothing(tmp_path):
    assert_all_is_well(scenarios.database_restart(tmp_path, SHORT, SEED), ["database restart"])


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit and LD_PRELOAD")
def test_a_hanging_target_a_full_disk_and_clock_jumps_lose_and_repeat_nothing(tmp_path):
    clock = troubles.FakedClock(tmp_path)
    with staged(tmp_path, SHORT, SEED, environment=clock.environment) as stage:
        troubles.hang_target(stage)
        troubles.fill_disk(stage)
        troubles.jump_clock(stage, clock, 2)
        troubles.jump_clock(stage, clock, -2)

    jumps = ["clock jumps forwards", "clock jumps backwards"]
    assert_all_is_well(stage.record, ["target hangs", "full disk", *jumps])
