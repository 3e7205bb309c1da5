"""Repeats the worker's duties, so that one that fails or waits holds up no other."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

log = logging.getLogger(__name__)

T = TypeVar("T")
Duty = Callable[[], Awaitable[object]]
"""One turn of some work, with its pause. It is called again and again until it is cancelled."""

_PAUSE_AFTER_FAULT_S = 1


def every(
    seconds: float,
    step: Callable[[T], object],
    subject: T,
    then: Callable[[], None] = lambda: None,
) -> Duty:
    """Make a duty of a blocking step. After a true result, `then` runs and there is no pause."""

    async def turn() -> None:
        stepping = asyncio.get_running_loop().run_in_executor(None, step, subject)
        try:
            did_something = await asyncio.shield(stepping)
        except asyncio.CancelledError:
            await asyncio.gather(stepping, return_exceptions=True)  # A thread cannot be cut off.
            raise
        if did_something:
            then()
        else:
            await asyncio.sleep(seconds)

    return turn


@asynccontextmanager
async def running(duties: Mapping[str, Duty]) -> AsyncIterator[None]:
    """Keep the duties going while the block lasts."""
    over = asyncio.Event()
    tasks = [asyncio.create_task(repeat(*named, over.is_set)) for named in duties.items()]
    try:
        yield
    finally:
        over.set()  # For a duty whose clean-up fails, and so swallows its cancellation.
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def repeat(name: str, duty: Duty, until: Callable[[], bool]) -> None:
    """Take turn after turn. A fault that lasts, such as a database that is down, is logged once."""
    last_fault = None
    while not until():
        try:
            await duty()
        except Exception as fault:
            if type(fault) is not last_fault:
                log.exception("The worker's %s failed, and starts again", name)
            last_fault = type(fault)
            await asyncio.sleep(_PAUSE_AFTER_FAULT_S)
        else:
            if last_fault:
                log.info("The worker's %s works again", name)
            last_fault = None


async def wait(event: asyncio.Event, seconds: float) -> None:
    """Wait for an event, but no longer than this."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
