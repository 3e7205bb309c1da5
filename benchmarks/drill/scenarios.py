"""The faults. Each scenario runs a server of its own in `folder`, and returns its record."""

import resource
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from benchmarks.drill.killing import kills
from benchmarks.drill.record import Fault, Record
from benchmarks.drill.stage import PHASES, Size, Stage, staged, wait_for
from sambro.delivery.tables import State
from tests.support.postgresql import PostgreSQL
from tests.support.programs import program

_JUMPS_S = (2 * 3600, -2 * 3600)
"""How far the server's clock is from the true time, in turns. No alert expires by it."""


def full_disk(folder: Path, size: Size, seed: int) -> Record:
    """Make every write to a file fail, in each of the server's processes."""

    @contextmanager
    def no_room(pids: list[int]) -> Iterator[None]:
        usual = resource.getrlimit(resource.RLIMIT_FSIZE)
        try:
            for pid in pids:
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, usual[1]))
            yield
        finally:
            for pid in pids:
                resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)

    record = Record()
    with staged(folder, record, size, seed) as stage:
        _outages(stage, size, "full disk", partial(no_room, stage.site.processes()["server"]))
    return record


def database_restart(folder: Path, size: Size, seed: int) -> Record:
    """Crash PostgreSQL, and start it again."""

    @contextmanager
    def away() -> Iterator[None]:
        database.stop()
        try:
            yield
        finally:
            database.start()

    record = Record()
    with (
        PostgreSQL(folder) as database,
        staged(folder, record, size, seed, database_url=database.new_database()) as stage,
    ):
        _outages(stage, size, "database restart", away)
    return record


def _outages(
    stage: Stage, size: Size, name: str, outage: Callable[[], AbstractContextManager[None]]
) -> None:
    for phase in islice(cycle(reversed(PHASES)), size.rounds):
        doomed = stage.traffic.doomed_calls()
        stage.begin_round()
        stage.await_moment(phase, stage.chance.random())
        with outage():
            for call in doomed:
                stage.traffic.expect_refusal(*call)
            time.sleep(size.outage_s)
        stage.record.faults.append(fault := Fault(name, time.monotonic(), [phase]))
        stage.settle()
        stage.time_sending(fault)


def clock_jump(folder: Path, size: Size, seed: int) -> Record:
    """Move the server's wall clock by hours, while sends are in flight or await a retry."""
    folder.mkdir(parents=True, exist_ok=True)
    offset_file = folder / "clock"
    offset_file.write_text("+0")
    record = Record()
    with staged(folder, record, size, seed, environment=_faked_clock(offset_file)) as stage:
        for ahead_s in islice(cycle(_JUMPS_S), max(size.rounds, len(_JUMPS_S))):
            _jump(stage, offset_file, ahead_s)
    return record


def _faked_clock(offset_file: Path) -> dict[str, str]:
    ask = [program("faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD"]
    return {
        "LD_PRELOAD": subprocess.check_output(ask, text=True).strip(),
        "FAKETIME_TIMESTAMP_FILE": str(offset_file),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "NO_FAKE_STAT": "1",
    }


def _jump(stage: Stage, offset_file: Path, ahead_s: int) -> None:
    outside = stage.outside
    outside.mood = "refusing"
    stage.begin_round()
    wait_for("a retry", lambda: stage.site.has_deliveries((State.RETRYING,)))
    offset_file.with_suffix(".new").write_text(f"{ahead_s:+}")
    offset_file.with_suffix(".new").replace(offset_file)
    outside.mood = "well"
    name = f"clock jumps {'forwards' if ahead_s > 0 else 'backwards'}"
    stage.record.faults.append(fault := Fault(name, time.monotonic(), ["sending"]))
    stage.settle()
    stage.time_sending(fault)
    if abs(outside.server_clock_ahead_s - ahead_s) > 60:
        stage.record.mishaps.append("No jump: the server's clock did not move.")


def hanging_target(folder: Path, size: Size, seed: int) -> Record:
    """Let one of the two webhook hosts take requests and never answer."""
    record = Record()
    with staged(folder, record, size, seed) as stage:
        outside = stage.outside
        outside.mood = "hanging"
        stage.begin_round()
        record.faults.append(fault := Fault("target hangs", time.monotonic(), ["sending"]))
        wait_for("a send to hang", lambda: any(not one.taken for one in record.arrivals))
        stage.settle(to=f"{outside.url}/")
        stage.time_sending(fault)
        fault.other_s["the other host has all"] = time.monotonic() - fault.over_at
        if outside.given_up:
            record.mishaps.append("Held up: the others were done only after a send timed out.")
        if size.outlasts_time_out:
            wait_for("the server to give up", lambda: outside.given_up)
            fault.other_s["the hanging send is given up"] = time.monotonic() - fault.over_at
        outside.mood = "well"
        stage.settle()
    return record


SCENARIOS = {
    one.__name__.replace("_", "-"): one
    for one in (kills, full_disk, database_restart, clock_jump, hanging_target)
}
