"""What a check says."""

from enum import StrEnum
from typing import NamedTuple


class Level(StrEnum):
    """A fault keeps alerts from going out, or exposes secrets. A warning may come to that."""

    OK = "ok"
    WARNING = "warning"
    FAULT = "fault"


class Finding(NamedTuple):
    """What was seen, and what to do about it."""

    level: Level
    topic: str
    seen: str
    fix: str = ""
