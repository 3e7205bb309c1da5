"""The faults that leave the server running. Each touches only the drill's own processes."""

import resource
import subprocess
import time
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path

from benchmarks.drill.record import Fault
from benchmarks.drill.stage import PHASES, Stage, wait_for
from sambro.delivery.tables import State
from tests.support.postgresql import PostgreSQL
from tests.support.programs import program

# libfaketime 0.9.10 fails the system call behind `time.sleep` if it leaves the monotonic clock be.
_OTHER_SLEEP = "import select, time; time.sleep = lambda s: select.select([], [], [], s) and None"


def fill_disk(stage: Stage) -> None:
    """Make every write to a file fail for a while, in each of the server's processes."""
    pids = stage.site.processes()["server"]
    usual, most = resource.getrlimit(resource.RLIMIT_FSIZE)

    def limit(size: int) -> None:
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, most))

    _outages(stage, "full disk", lambda: limit(0), lambda: limit(usual))


def restart_database(stage: Stage, database: PostgreSQL) -> None:
    """Crash PostgreSQL, and start it again after a while."""
    _outages(stage, "database restart", database.stop, database.start)


def _outages(stage: Stage, name: str, begin: Callable[[], None], end: Callable[[], None]) -> None:
    for phase in islice(cycle(reversed(PHASES)), stage.size.rounds):
        doomed = stage.traffic.doomed_calls()
        stage.begin_round()
        stage.await_moment(phase, stage.chance.random())
        begin()
        try:
            for call in doomed:
                stage.traffic.expect_refusal(*call)
            time.sleep(stage.size.outage_s)
        finally:
            end()
        stage.record.faults.append(fault := Fault(name, time.monotonic(), [phase]))
        stage.settle()
        stage.time_sending(fault)


class FakedClock:
    """The wall clock of the processes that are started with `environment`."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "clock" / "offset"
        self._file.parent.mkdir(parents=True)
        self._file.with_name("sitecustomize.py").write_text(_OTHER_SLEEP)
        self.set_ahead(0)
        ask = [program("faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD"]
        self.environment = {
            "LD_PRELOAD": subprocess.check_output(ask, text=True).strip(),
            "PYTHONPATH": str(self._file.parent),
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # With it, threads spin while they wait.
            "NO_FAKE_STAT": "1",
        }

    def set_ahead(self, hours: int) -> None:
        """Put it this far from the true time."""
        (written := self._file.with_suffix(".new")).write_text(f"{hours:+}h")
        written.replace(self._file)


def jump_clock(stage: Stage, clock: FakedClock, ahead_h: int) -> None:
    """Move the clock while some sends are in flight and others await a retry."""
    outside = stage.outside
    outside.mood = "refusing"
    stage.begin_round()
    wait_for("a retry", lambda: stage.site.has_deliveries((State.RETRYING,)))
    way = "forwards" if ahead_h > outside.server_clock_ahead_h else "backwards"
    clock.set_ahead(ahead_h)
    outside.mood = "well"
    stage.record.faults.append(fault := Fault(f"clock jumps {way}", time.monotonic(), ["sending"]))
    stage.settle()
    stage.time_sending(fault)
    stage.begin_round()  # New messages, and follow-ups to those from before the jump.
    stage.settle()
    if outside.server_clock_ahead_h != ahead_h:
        stage.record.mishaps.append("No jump: the server's clock did not move.")


def hang_target(stage: Stage) -> None:
    """Let one of the two webhook hosts take requests and never answer."""
    outside, record = stage.outside, stage.record
    outside.mood, before = "hanging", len(record.arrivals)
    stage.begin_round()
    wait_for("a send to hang", lambda: any(not one.taken for one in record.arrivals[before:]))
    record.faults.append(fault := Fault("target hangs", time.monotonic(), ["sending"]))
    stage.settle(to=f"{outside.url}/")
    stage.time_sending(fault)
    fault.other_s["the other host has all"] = time.monotonic() - fault.over_at
    if outside.given_up:
        record.mishaps.append("Held up: the others were done only after a send timed out.")
    if stage.size.outlasts_time_out:
        wait_for("the server to give up", lambda: outside.given_up)
        fault.other_s["the hanging send is given up"] = time.monotonic() - fault.over_at
    outside.mood = "well"
    stage.settle()
