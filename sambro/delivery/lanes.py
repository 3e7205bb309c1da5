"""Shares a channel's sends among its lanes, so that a slow one holds up no other."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from sambro.channels.base import Outcome, RateLimits, RetryAfter, Sent

STALLED_AFTER = timedelta(seconds=0.5)
LONGEST_PAUSE = timedelta(minutes=5)
"""After this, one send finds out whether the other side still wants a lane to wait."""

WIDEST_WHILE_MAKING_WAY = 32

_MOST_PAUSED = 5000  # Each is a parameter of the search for work.
_SLOW_SEARCH_S = 0.005
_REST_PER_SEARCH = 50


@dataclass
class Lanes:
    """The sends in flight on one channel, and the pace at which more may start.

    A lane starts with one send at a time, and earns one more with each that succeeds, up to
    half of the channel. So a host that hangs from the start ties up a single place.
    """

    capacity: int
    limits: RateLimits = field(default_factory=RateLimits)
    in_flight: Counter[int] = field(default_factory=Counter)
    earned: dict[int, int] = field(default_factory=dict)
    stalled: int = 0
    """How many of the sends in flight have had no answer for `STALLED_AFTER`."""
    makes_way: bool = False
    """A fan-out is under way, which one quick host must not starve of processor time."""
    starts: list[datetime] = field(default_factory=list)
    """When the sends began that still count against the channel's rate."""
    paused: dict[int, datetime] = field(default_factory=dict)
    all_paused_until: datetime | None = None
    nothing_beyond: frozenset[int] | None = None
    """Lanes outside which a recent search found no work. Searching past a backlog is slow."""
    _search_rests_until: float = 0

    @property
    def free(self) -> int:
        """How many more sends may start."""
        if self.all_paused_until:
            return 0
        places = self.capacity + min(self.stalled, self.limits.set_aside) - self.in_flight.total()
        rate = self.limits.per_second
        return min(places, max(1, int(rate)) - len(self.starts)) if rate else places

    def catch_up(self, now: datetime, stalled: int) -> None:
        """End the waits that are over, and those that a clock set back has made too long."""

        def lasts(until: datetime) -> bool:
            return now < until <= now + LONGEST_PAUSE

        self.stalled = stalled
        if rate := self.limits.per_second:
            window = timedelta(seconds=max(1, int(rate)) / rate)
            self.starts = [start for start in self.starts if abs(now - start) < window]
        self.paused = {lane: until for lane, until in self.paused.items() if lasts(until)}
        if self.all_paused_until and not lasts(self.all_paused_until):
            self.all_paused_until = None

    def has_room(self, lane: int) -> bool:
        """Tell whether the lane may start another send."""
        return lane not in self.paused and self.in_flight[lane] < self.earned.get(lane, 1)

    def earned_room(self) -> int:
        """How many more sends the lanes that are in use may start."""
        return sum(max(0, width - self.in_flight[lane]) for lane, width in self.earned.items())

    def full(self) -> frozenset[int]:
        """Return the lanes that may start nothing now."""
        busy = (lane for lane in self.in_flight if not self.has_room(lane))
        return frozenset((*busy, *self.paused))

    def found_nothing(self, full: frozenset[int], began: float, ended: float) -> None:
        """Note a search past these lanes. The times are those of `time.monotonic`."""
        self.nothing_beyond, took = full, ended - began
        self._search_rests_until = ended + _REST_PER_SEARCH * took if took > _SLOW_SEARCH_S else 0

    def search_again(self, moment: float) -> None:
        """Allow another search. After a slow one it must wait, or searching would eat all time."""
        if moment >= self._search_rests_until:
            self.nothing_beyond = None

    def start(self, lane: int, now: datetime) -> None:
        """Count a send that begins."""
        self.in_flight[lane] += 1
        if self.limits.per_second:
            self.starts.append(now)

    def finish(self, lane: int, outcome: Outcome, now: datetime) -> None:
        """Count a send that ended, widen or narrow its lane, and pause what has to wait."""
        self.in_flight[lane] -= 1
        width, gap = self.earned.get(lane, 1), self.limits.gap_per_address_s
        widest = 1 if gap else self.capacity // 2
        if self.makes_way:
            widest = min(widest, WIDEST_WHILE_MAKING_WAY)
        well = isinstance(outcome, Sent)
        self.earned[lane] = max(1, min(width + 1, widest) if well else width // 2)
        asked = outcome.seconds if isinstance(outcome, RetryAfter) else 0
        if not (seconds := max(gap, asked)):
            return
        until = now + timedelta(seconds=min(seconds, LONGEST_PAUSE.total_seconds()))
        if isinstance(outcome, RetryAfter) and outcome.whole_channel:
            self.all_paused_until = max(until, self.all_paused_until or until)
        elif len(self.paused) < _MOST_PAUSED:
            self.paused[lane] = max(until, self.paused.get(lane, until))

    def forget_idle(self) -> None:
        """Drop what is known of lanes with nothing in flight, of which there may be millions."""
        self.in_flight = +self.in_flight
        self.earned = {lane: width for lane, width in self.earned.items() if lane in self.in_flight}

    def copy(self) -> "Lanes":
        """Return a twin to change in a transaction that may yet fail."""
        return replace(
            self,
            in_flight=self.in_flight.copy(),
            earned=self.earned.copy(),
            starts=self.starts.copy(),
            paused=self.paused.copy(),
        )
