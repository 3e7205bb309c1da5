"""The world around the server: its subscribers' webhooks, and a feed for it to poll."""

import asyncio
import socket
import time
from typing import Literal

from aiohttp import web

from benchmarks.drill.record import Arrival
from tests.support.radio_network import Background

_LOOK_EVERY_S = 0.02


class Outside(Background):
    """Two hosts on loopback. `url` always answers, and `moody_url` does as `mood` says."""

    def __init__(self, arrivals: list[Arrival]) -> None:
        self._listeners = [socket.create_server(("127.0.0.1", 0), backlog=1024) for _ in range(2)]
        self.url, self.moody_url = (
            f"http://127.0.0.1:{listener.getsockname()[1]}" for listener in self._listeners
        )
        self.mood: Literal["well", "refusing", "hanging"] = "well"
        self.arrivals = arrivals
        self.listed: list[bytes] = []
        """The CAP messages in the feed."""
        self.polled_at: list[float] = []
        self.fetched_at: list[float] = []
        self.given_up = 0
        """How many hanging requests the server has abandoned."""
        self.server_clock_ahead_h = 0

    async def _run(self) -> None:
        app = web.Application()
        app.router.add_post("/{host:steady|moody}/{subscriber}", self._hook)
        app.router.add_get("/feed", self._feed)
        app.router.add_get("/cap/{number}.xml", self._entry)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        try:
            for listener in self._listeners:
                await web.SockSite(runner, listener, backlog=1024).start()
            await asyncio.Event().wait()
        finally:
            await runner.cleanup()

    async def _hook(self, request: web.Request) -> web.Response:
        try:
            identifier = (await request.json())["identifier"]
        except ConnectionError:  # The sender died in mid-request.
            return web.Response(status=400)
        mood = self.mood if request.match_info["host"] == "moody" else "well"
        who, delivery_id = request.match_info["subscriber"], request.headers["webhook-id"]
        self.arrivals.append(
            Arrival(time.monotonic(), who, identifier, delivery_id, mood == "well")
        )
        ahead_s = int(request.headers["webhook-timestamp"]) - time.time()
        self.server_clock_ahead_h = round(ahead_s / 3600)
        while mood == self.mood == "hanging":
            if request.transport is None:
                self.given_up += 1
                break
            await asyncio.sleep(_LOOK_EVERY_S)
        return web.Response(status=200 if mood == "well" else 503)

    async def _feed(self, _request: web.Request) -> web.Response:
        self.polled_at.append(time.monotonic())
        entries = "".join(
            f"<entry><id>urn:drill:{number}</id><title>Entry {number}</title>"
            f'<link type="application/cap+xml" href="{self.url}/cap/{number}.xml"/></entry>'
            for number in range(len(self.listed))
        )
        feed = f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Drill</title>{entries}</feed>'
        return web.Response(text=feed, content_type="application/atom+xml")

    async def _entry(self, request: web.Request) -> web.Response:
        self.fetched_at.append(time.monotonic())
        body = self.listed[int(request.match_info["number"])]
        return web.Response(body=body, content_type="application/cap+xml")
