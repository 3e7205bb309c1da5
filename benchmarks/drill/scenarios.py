"""Each scenario runs a server of its own in `folder`, breaks it, and returns the record."""

from pathlib import Path

from benchmarks.drill import killing, troubles
from benchmarks.drill.record import Record
from benchmarks.drill.stage import Size, staged
from tests.support.postgresql import PostgreSQL


def kills(folder: Path, size: Size, seed: int) -> Record:
    """SIGKILL at random moments."""
    with staged(folder, size, seed, bystanders=size.bystanders) as stage:
        killing.kill_in_turns(stage)
    return stage.record


def full_disk(folder: Path, size: Size, seed: int) -> Record:
    """Writes that fail."""
    with staged(folder, size, seed) as stage:
        troubles.fill_disk(stage)
    return stage.record


def database_restart(folder: Path, size: Size, seed: int) -> Record:
    """A PostgreSQL that crashes and comes back."""
    with (
        PostgreSQL(folder) as database,
        staged(folder, size, seed, database_url=database.new_database()) as stage,
    ):
        troubles.restart_database(stage, database)
    return stage.record


def clock_jump(folder: Path, size: Size, seed: int) -> Record:
    """A wall clock that jumps by hours, both ways."""
    clock = troubles.FakedClock(folder)
    with staged(folder, size, seed, environment=clock.environment) as stage:
        for ahead_h in (2, -2):
            troubles.jump_clock(stage, clock, ahead_h)
    return stage.record


def hanging_target(folder: Path, size: Size, seed: int) -> Record:
    """A webhook host that never answers."""
    with staged(folder, size, seed) as stage:
        troubles.hang_target(stage)
    return stage.record


SCENARIOS = {
    one.__name__.replace("_", "-"): one
    for one in (kills, full_disk, database_restart, clock_jump, hanging_target)
}
