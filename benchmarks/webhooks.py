"""Times signed and recorded webhooks, beside bare aiohttp and Apprise.

Usage: python -m benchmarks.webhooks [COUNT]
"""

import asyncio
import sys
import tempfile
import time
from pathlib import Path

import aiohttp
import apprise
import sqlalchemy as sa

from benchmarks import crowd
from benchmarks.comparison import Comparison, table
from benchmarks.serving import demo_server
from benchmarks.sink import Sink
from sambro.channels.webhook import WebhookChannel
from sambro.delivery.tables import Delivery, State
from sambro.installation import Installation
from tests.support.servers import demo_infos
from tests.support.waiting import eventually

APPRISE_SENDS = 2000


def through_sambro(folder: Path, sink: Sink, count: int) -> float:
    """Return the sends a second, from publishing until the last one is recorded as sent."""
    with demo_server(folder) as server:
        installation = Installation.open(server.data)
        crowd.add(installation, count, channel="webhook", address=lambda n: f"{sink.url}/{n}")
        crowd.pack(installation)
        infos = demo_infos("Flood", crowd.CENTRE)
        for info in infos:
            info["area"][0]["circle"] = ["{},{} 200".format(*crowd.CENTRE)]
        draft = server.api("/alerts", {"info": infos})
        start = time.time()
        server.api(f"/alerts/{draft['id']}/publish")
        while sink.tally("alert")["count"] < count and time.time() < start + 600:
            time.sleep(0.2)
        sent = sa.select(sa.func.count(), sa.func.max(Delivery.sent_at))

        def recorded_at() -> float | None:
            with installation.db.read() as session:
                found, last = session.execute(sent.where(Delivery.state == State.SENT)).one()
            return last.timestamp() if found == count else None

        return count / (eventually(recorded_at) - start)


def through_aiohttp(sink: Sink, body: bytes, count: int) -> float:
    """Post the same body to the same addresses, as many at once as Sambro does to one host."""
    numbers = iter(range(count))

    async def post_all(http: aiohttp.ClientSession) -> None:
        for number in numbers:
            async with http.post(f"{sink.url}/{number}", data=body) as reply:
                await reply.read()

    async def run() -> None:
        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0), headers={"Content-Type": "application/json"}
        ) as http:
            await asyncio.gather(*(post_all(http) for _ in range(WebhookChannel.concurrency // 2)))

    start = time.perf_counter()
    asyncio.run(run())
    return count / (time.perf_counter() - start)


def through_apprise(sink: Sink, body: bytes, count: int) -> float:
    """Notify that many json:// addresses in one call, which Apprise spreads over its threads."""
    sender = apprise.Apprise([f"{sink.url.replace('http', 'json')}/{n}" for n in range(count)])
    start = time.perf_counter()
    if not sender.notify(body=body.decode()):
        raise RuntimeError("Apprise could not send.")
    return count / (time.perf_counter() - start)


def measure(count: int = 100_000) -> list[Comparison]:
    """Run the three in turn, against one receiver."""
    with tempfile.TemporaryDirectory() as folder, Sink() as sink:
        ours = through_sambro(Path(folder), sink, count)
        body = sink.tally("alert")["body"]
        bare = through_aiohttp(sink, body, count)
        peer = through_apprise(sink, body, min(count, APPRISE_SENDS))
    work = f"{count:,} signed webhooks, each recorded"
    return [
        Comparison(work, "/s", ours, "bare aiohttp", bare, target=0.5),
        Comparison(work, "/s", ours, "Apprise", peer, target=5),
    ]


if __name__ == "__main__":
    print(table(measure(*map(int, sys.argv[1:]))))
