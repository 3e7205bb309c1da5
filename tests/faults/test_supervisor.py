import signal
import sys

import pytest

from sambro import supervisor


def pauses_after(code, deaths):
    """Return how long each start was put off, on a clock that moves only while it waits."""
    child, now, pauses = supervisor._Child("test", [sys.executable, "-S", "-c", code], {}), 0.0, []
    child.tend(now)
    for _death in range(deaths):
        died_at = now
        child._process.wait(30)
        child.tend(now)
        while child._process is None:
            child.tend(now := now + 0.25)
        pauses.append(now - died_at)
    child.finish(30)
    return pauses


@pytest.mark.parametrize(
    ("code", "pauses"),
    [
        (f"import os; os.kill(os.getpid(), {signal.SIGKILL:d})", [0, 0, 0, 0, 0]),
        ("raise SystemExit(1)", [0, 0.5, 1, 2, 2]),
    ],
)
def test_only_a_process_that_fails_by_itself_waits_and_never_long(code, pauses):
    assert pauses_after(code, len(pauses)) == pauses
