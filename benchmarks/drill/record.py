"""What a drill offered, did and saw. Times are on the drill's monotonic clock."""

from dataclasses import dataclass, field


@dataclass
class Message:
    """An alert or a follow-up that was offered to the server."""

    headline: str
    door: str
    """`api`, `inbox` or `feed`."""
    kind: str
    thread: int
    villages: range
    identifier: str = ""
    accepted: bool = False
    overtaken: bool = False
    """Its follow-up was offered before it had settled, and so may take its place."""


@dataclass(frozen=True)
class Arrival:
    """One request to a subscriber's webhook."""

    at: float
    subscriber: str
    identifier: str
    delivery_id: str
    taken: bool = True
    """It was answered with 200."""


@dataclass
class Fault:
    """One thing that the drill broke."""

    name: str
    over_at: float
    """When recovery could begin: the kill itself, or the end of the outage."""
    during: list[str] = field(default_factory=list)
    leased: frozenset[str] = frozenset()
    """The delivery ids that a killed worker held."""
    sending_s: dict[str, float] = field(default_factory=dict)
    """How long after `over_at` each kind of sending had resumed."""
    other_s: dict[str, float] = field(default_factory=dict)


@dataclass
class Record:
    """All that the judge needs."""

    homes: dict[str, int] = field(default_factory=dict)
    """Each subscriber's village."""
    messages: list[Message] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    stored: list[str] = field(default_factory=list)
    """The headline of each message in the database at the end."""
    mishaps: list[str] = field(default_factory=list)
    """Breaches seen on the way, such as a wrong answer to a call."""
