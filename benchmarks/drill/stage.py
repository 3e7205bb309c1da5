"""Puts a server, its surroundings and its traffic together, and plays them in rounds."""

import random
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.drill.outside import Outside
from benchmarks.drill.record import Fault, Record
from benchmarks.drill.site import Site
from benchmarks.drill.traffic import DOORS, Traffic

PATIENCE_S = 60
PHASES = ("publishing", "inbox", "polling", "fan-out", "sending")


@dataclass(frozen=True)
class Size:
    """How large a drill is."""

    kills: int = 100
    rounds: int = 5
    """How often the disk is full, or the database away."""
    villagers: int = 800
    bystanders: int = 50_000
    """Subscribers whom no alert covers, and who make a fan-out last long enough to be killed."""
    outage_s: float = 4
    """Longer than a lease."""
    outlasts_time_out: bool = True
    """A target hangs until the server gives up on it."""


class Stuck(Exception):
    """Something that had to happen did not."""


def wait_for(what: str, probe: Callable[[], object], every_s: float = 0.03) -> None:
    """Return once the probe is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not probe():
        if time.monotonic() > deadline:
            raise Stuck(f"Stuck: waited {PATIENCE_S} s for {what}.")
        time.sleep(every_s)


class Stage:
    """In a round each door is offered a story, something breaks, and everything settles."""

    def __init__(self, site: Site, outside: Outside, record: Record, size: Size, seed: int) -> None:
        self.site, self.outside, self.record, self.size = site, outside, record, size
        self.chance = random.Random(seed)
        self.traffic = Traffic(site, outside, record, self.chance)
        self._tellers = ThreadPoolExecutor(len(DOORS))
        self._telling: list[Future[None]] = []
        self._arrivals_before = self._fetches_before = 0

    def begin_round(self) -> None:
        """Start a story at each door."""
        self._arrivals_before = len(self.record.arrivals)
        self._fetches_before = len(self.outside.fetched_at)
        stories = [self.traffic.plan(door) for door in DOORS]
        self._telling = [self._tellers.submit(self.traffic.tell, story) for story in stories]

    def await_moment(self, phase: str, share: float) -> None:
        """Return when a phase of the round has run for this share of its usual time."""
        has_begun, lasts_s = {
            "publishing": (lambda: self.traffic.calling.get("api"), 0.03),
            "inbox": (lambda: self.traffic.calling.get("inbox"), 0.015),
            "polling": (lambda: len(self.outside.fetched_at) > self._fetches_before, 0.03),
            "fan-out": (self.site.is_fanning_out, 0.1),
            "sending": (lambda: len(self.record.arrivals) > self._arrivals_before, 0.25),
        }[phase]
        # A short phase can pass between two looks.
        wait_for(phase, lambda: has_begun() or self._is_all_stored(), every_s=0.002)
        time.sleep(share * lasts_s)

    def settle(self, *, to: str = "") -> None:
        """Wait until all is stored, queued and sent, or all that goes `to` one host."""
        wait_for("every message to be stored", self._is_all_stored)
        wait_for("the fan-out to end", lambda: not self.site.is_fanning_out())
        wait_for("the outbox to empty", lambda: not self.site.has_deliveries(to=to))

    def time_sending(self, fault: Fault, *, had_work: bool = True) -> None:
        """Note how long after a fault the first send, and the last leased one, arrived."""
        later = [one for one in self.record.arrivals[self._arrivals_before :] if one.taken]
        later = [one for one in later if one.at > fault.over_at]
        # What a killed worker had put on the wire may be read after its death.
        fresh = [one.at for one in later if one.delivery_id not in fault.leased]
        leased = [one.at for one in later if one.delivery_id in fault.leased]
        if fresh and had_work:
            fault.sending_s["first send"] = min(fresh) - fault.over_at
        if leased:
            fault.sending_s["last leased send"] = max(leased) - fault.over_at

    def close(self) -> None:
        """Stop the traffic."""
        self.traffic.stop.set()
        self._tellers.shutdown()

    def _is_all_stored(self) -> bool:
        if not all(telling.done() for telling in self._telling):
            return False
        for telling in self._telling:
            if error := telling.exception():
                raise Stuck(f"Wrong answer: {error}") from error
        accepted = {message.headline for message in self.record.messages if message.accepted}
        return accepted <= set(self.site.headlines())


@contextmanager
def staged(
    folder: Path,
    size: Size,
    seed: int,
    *,
    environment: Mapping[str, str] | None = None,
    database_url: str = "",
    bystanders: int = 0,
) -> Iterator[Stage]:
    """Yield a stage whose server is ready. Getting stuck ends the block, and goes on record."""
    record = Record()
    with Outside(record.arrivals) as outside:
        site = Site(folder, environment or {}, database_url)
        record.homes = site.fill(outside, size.villagers, bystanders, random.Random(seed))
        stage = Stage(site, outside, record, size, seed)
        with site:
            try:
                site.server.ready()
                wait_for("the worker to start", site.has_caught_up)
                yield stage
            except Stuck as stuck:
                record.mishaps.append(str(stuck))
            finally:
                stage.close()
            record.stored = site.headlines()
