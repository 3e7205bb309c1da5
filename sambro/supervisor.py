"""Keeps child processes running, and makes sure that none outlives its supervisor."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

STOP_GRACE_S = 15
ORPHAN_GRACE_S = 2
LONGEST_PAUSE_S = 2
_STEADY_AFTER_S = 30
_TICK_S = 0.05
_SUPERVISED = "SAMBRO_SUPERVISED"

log = logging.getLogger(__name__)


class _Child:
    """A command in a process group of its own, so that what it forks ends with it."""

    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self.name = name
        self._command = command
        self._environment = {**environment, _SUPERVISED: "1"}
        self._process: subprocess.Popen[bytes] | None = None
        self._start_at = 0.0
        self._pause = 0.0

    def tend(self, now: float) -> None:
        """Start the process when it is due. Only one that keeps failing by itself has to wait."""
        if self._process and (status := self._process.poll()) is not None:
            self.finish(0)
            if status == -signal.SIGKILL or now - self._start_at > _STEADY_AFTER_S:
                self._pause = 0
            log.error("The %s process ended with status %s. Restarting it.", self.name, status)
            self._start_at = now + self._pause
            self._pause = min(self._pause * 2 or 0.5, LONGEST_PAUSE_S)
        if self._process is None and now >= self._start_at:
            # Its standard input is the lifeline: see `end_with_supervisor`.
            self._process = subprocess.Popen(
                self._command, env=self._environment, stdin=subprocess.PIPE, start_new_session=True
            )

    def ask_to_stop(self) -> None:
        """Let the process finish what it has in hand."""
        if self._process:
            self._process.terminate()

    def finish(self, patience_s: float) -> None:
        """Wait for the process to end, then kill whatever is left of its group."""
        if process := self._process:
            with process:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(patience_s)
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            self._process = None


def supervise(
    commands: Mapping[str, Sequence[str]],
    environment: Mapping[str, str],
    announce: Callable[[], bool],
) -> None:
    """Run the commands until a signal says stop. `announce` is called until it returns true."""
    received: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda caught, _frame: received.append(caught))
    children = [_Child(name, command, environment) for name, command in commands.items()]
    # On a thread, because it waits for the web server, and a dead worker must not wait with it.
    threading.Thread(target=_until_true, args=[announce, received], daemon=True).start()
    try:
        while not received:
            for child in children:
                child.tend(time.monotonic())
            time.sleep(_TICK_S)
    finally:
        for child in children:
            child.ask_to_stop()
        deadline = time.monotonic() + STOP_GRACE_S
        for child in children:
            child.finish(max(0, deadline - time.monotonic()))


def _until_true(announce: Callable[[], bool], signals: Sequence[int]) -> None:
    while not signals and not announce():
        time.sleep(_TICK_S)


def end_with_supervisor() -> None:
    """If this process has a supervisor, end its group once that is gone, even by SIGKILL."""

    def watch() -> None:
        # Only the supervisor holds the other end of the pipe, and it never writes.
        os.read(0, 1)
        os.killpg(0, signal.SIGTERM)
        time.sleep(ORPHAN_GRACE_S)
        os.killpg(0, signal.SIGKILL)

    # Taken out, so that no program started from here takes itself for a supervised child.
    if os.environ.pop(_SUPERVISED, None):
        threading.Thread(target=watch, name="lifeline", daemon=True).start()
