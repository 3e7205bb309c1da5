"""Shows on standard error how far a long command has come. A quick one shows nothing."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

Advance = Callable[[int], object]

QUIET_S = 1.0
LINE_EVERY_S = 5.0


@contextmanager
def bar(title: str, total: int | None = None) -> Iterator[Advance]:
    """Yield a function that takes how many more of `total` are done. None is an unknown total."""
    if sys.stderr.isatty():
        with tqdm(desc=title, total=total, delay=QUIET_S, unit="", unit_scale=True) as drawn:
            yield drawn.update
    else:
        lines = _Lines(title, total)
        yield lines.advance
        lines.finish()


def each(title: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
    """Yield the items under a bar."""
    with bar(title, total) as advance:
        for item in items:
            yield item
            advance(1)


class _Lines:
    """Progress for a log file, which a redrawn bar would flood."""

    def __init__(self, title: str, total: int | None) -> None:
        self._title, self._total = title, total
        self._done = 0
        self._written: int | None = None
        self._next_at = monotonic() + QUIET_S

    def advance(self, amount: int) -> None:
        self._done += amount
        if monotonic() >= self._next_at:
            self._write()

    def finish(self) -> None:
        if self._written not in (None, self._done):
            self._write()

    def _write(self) -> None:
        share = f" of {self._total:,} ({self._done / self._total:.0%})" if self._total else ""
        print(f"{self._title}: {self._done:,}{share}", file=sys.stderr, flush=True)
        self._written, self._next_at = self._done, monotonic() + LINE_EVERY_S
