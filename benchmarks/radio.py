"""Times a radio packet's way to a webhook, beside the least that any durable dispatcher must do.

Usage: python -m benchmarks.radio [SECONDS [UNITS]]
"""

import asyncio
import itertools
import json
import multiprocessing
import socket
import sqlite3
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import aiohttp
from aiohttp import web

from benchmarks.comparison import Comparison, table
from sambro.radio.packet import Packet
from tests.support import radio_network
from tests.support.servers import Server
from tests.support.waiting import eventually, free_port

PER_SECOND = 100
WARM_UP = 100
SETTLE_S = 6  # A worker loads its languages 5 seconds after its start.
FIRST_ADDRESS = 2_000_000


class Receiver(radio_network.Background):
    """A webhook that notes when each text first arrives."""

    def __init__(self) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        self.arrived: dict[str, float] = {}

    async def _run(self) -> None:
        async def take(request: web.Request) -> web.Response:
            self.arrived.setdefault((await request.json())["text"], time.perf_counter())
            return web.Response()

        app = web.Application()
        app.router.add_post("/", take)
        runner = web.AppRunner(app)
        await runner.setup()
        try:
            await web.TCPSite(runner, "127.0.0.1", self.port).start()
            await asyncio.Event().wait()
        finally:
            await runner.cleanup()


def delays_ms(hear: Callable[[str], None], receiver: Receiver, count: int) -> list[float]:
    """Send at a steady rate. A delay counts from when a packet was due, so a stall cannot hide."""
    receiver.arrived.clear()
    start = time.perf_counter()
    due = {f"Fire {number}": start + number / PER_SECOND for number in range(WARM_UP + count)}
    for text, moment in due.items():
        time.sleep(max(0, moment - time.perf_counter()))
        hear(text)
    eventually(lambda: len(receiver.arrived) == len(due), timeout=120)
    return [(receiver.arrived[text] - moment) * 1000 for text, moment in due.items()][WARM_UP:]


def through_sambro(folder: Path, receiver: Receiver, count: int, units: int) -> list[float]:
    """A real client with its spool, and a real `sambro serve`."""
    with Server(folder / "data", "--demo") as server:
        port = radio_network.switch_on(server.ready())
        addresses = range(FIRST_ADDRESS, FIRST_ADDRESS + units)
        for address in addresses:
            radio_network.add_unit(server, f"Unit {address}", receiver.url, address=str(address))
        in_turn = itertools.cycle(addresses)
        with radio_network.Client("Benchmark", folder / "client", port) as client:
            radio_network.admit(server, client)
            eventually(lambda: client.inputs is not None)
            time.sleep(SETTLE_S)
            return delays_ms(
                lambda text: client.hear(Packet.pocsag(next(in_turn), 0, text)), receiver, count
            )


def bare_dispatcher(listener: socket.socket, database: Path, url: str) -> None:
    """Store each line with a full sync, then POST it."""
    store = sqlite3.connect(database, isolation_level=None)
    store.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE t (line)")

    async def run() -> None:
        reader, _writer = await asyncio.open_connection(sock=listener.accept()[0])
        async with aiohttp.ClientSession() as http:
            while line := await reader.readline():
                store.execute("INSERT INTO t VALUES (?)", [line])
                (await http.post(url, data=line)).release()

    asyncio.run(run())


def through_baseline(folder: Path, receiver: Receiver, count: int) -> list[float]:
    """A plain socket, and the bare dispatcher in a process of its own."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        arguments = (listener, folder / "bare.sqlite3", receiver.url)
        process = multiprocessing.get_context("spawn").Process(
            None, bare_dispatcher, args=arguments
        )
        process.start()
        with socket.create_connection(listener.getsockname()) as line:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

            def hear(text: str) -> None:
                line.sendall(json.dumps({"text": text}).encode() + b"\n")

            hear("Started")
            eventually(lambda: "Started" in receiver.arrived)
            delays = delays_ms(hear, receiver, count)
        process.join()
    return delays


def measure(seconds: int = 20, units: int = 10) -> list[Comparison]:
    """Compare the 99th percentile with its limit, and name the baseline's beside it."""
    count = PER_SECOND * seconds
    with tempfile.TemporaryDirectory() as folder, Receiver() as receiver:
        ours = through_sambro(Path(folder), receiver, count, units)
        bare = through_baseline(Path(folder), receiver, count)
    slow, bare_slow = (statistics.quantiles(delays, n=100)[98] for delays in (ours, bare))
    work = (
        f"Radio packet to webhook, 99th percentile: {slow / bare_slow:.0f} times "
        f"a bare dispatcher's {bare_slow:.1f} ms"
    )
    return [Comparison(work, "ms", slow, "limit", 100, target=1, is_cost=True)]


if __name__ == "__main__":
    print(table(measure(*map(int, sys.argv[1:]))))
