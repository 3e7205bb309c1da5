"""Runs a Celery worker inside Sambro's worker, and sends it tasks."""

import asyncio
import logging
import os
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from celery import Celery
from celery.worker import state

from sambro import worker
from sambro.cluster.dispatch import Batch, Dispatcher
from sambro.installation import Installation
from sambro.worker.lead import Lead
from sambro.worker.loops import Duty, every

log = logging.getLogger(__name__)

FAN_OUT = "sambro.fan_out"
_WORTH_DOING_FOR_S = 60
_BROKER_WAIT_S = 2
_STOP_WITHIN_S = 2


def run(installation: Installation, broker_url: str) -> None:
    """Work as `worker.run` does, with the fan-out shared through Celery."""
    worker.run(installation, partial(_duties, celery_app(installation, broker_url)))


def celery_app(installation: Installation, broker_url: str) -> Celery:
    """Return the Celery application. Installations that share a broker have separate queues."""
    app = Celery("sambro", broker=broker_url, set_as_current=False)
    app.conf.update(
        task_default_queue=f"sambro-{installation.vault.key_for('queue').hex()[:12]}",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_connect_timeout": _BROKER_WAIT_S,
            "socket_timeout": _BROKER_WAIT_S,
            "socket_keepalive": True,
            "max_retries": 0,
        },
    )
    return app


def _duties(
    app: Celery, installation: Installation, lead: Lead, stir: Callable[[], None]
) -> dict[str, Duty]:
    # A broker that hangs must not hold up the lead, who then does the batch.
    publisher, stopping = ThreadPoolExecutor(1, "broker"), threading.Event()
    loop = asyncio.get_running_loop()

    def hand_out(batch: Batch) -> Future[None]:
        return publisher.submit(_publish, app, batch)

    dispatcher = Dispatcher(installation, hand_out, partial(_call_in, loop, stir))

    def fan_out(message_id: int, after: int) -> None:
        dispatcher.take(Batch(message_id, after), stopping.is_set)

    async def consume() -> None:
        thread = threading.Thread(target=_consume, args=[app], name="celery", daemon=True)
        thread.start()
        try:
            while thread.is_alive():
                await asyncio.sleep(1)
        except asyncio.CancelledError:
            stopping.set()
            state.should_stop = 0  # What Celery's own handler of SIGTERM does.
            publisher.shutdown(wait=False, cancel_futures=True)
            await asyncio.to_thread(thread.join, _STOP_WITHIN_S)
            raise

    def dispatch(ours: Dispatcher) -> bool:
        return lead.is_ours and not stopping.is_set() and ours.lead()

    app.task(name=FAN_OUT, shared=False)(fan_out)
    return {"tasks": consume, "fan-out": every(worker.LOOK_EVERY_S, dispatch, dispatcher, stir)}


def _call_in(loop: asyncio.AbstractEventLoop, callback: Callable[[], None]) -> None:
    if not loop.is_closed():
        loop.call_soon_threadsafe(callback)


def _publish(app: Celery, batch: Batch) -> None:
    try:
        app.send_task(FAN_OUT, tuple(batch), expires=_WORTH_DOING_FOR_S)
    except Exception as fault:
        log.warning("The broker took no task (%s), so the lead does it", type(fault).__name__)
        raise


def _consume(app: Celery) -> None:
    app.set_current()  # For this thread, in which the solo pool looks its tasks up.
    app.WorkController(
        hostname=f"sambro-{os.getpid()}@{socket.gethostname()}",
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        ready_callback=lambda _consumer: log.info("This worker takes tasks from the broker"),
    ).start()
