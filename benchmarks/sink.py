"""A webhook receiver in a process of its own, which costs as little as it can."""

import asyncio
import multiprocessing
import re
import socket
import time
from multiprocessing.connection import Connection
from typing import Any

_LENGTH = re.compile(rb"content-length: *(\d+)", re.IGNORECASE)
_KIND = re.compile(rb'"kind": ?"([a-z-]+)"')


class Sink:
    """Answers each POST with 204, and tallies them by their `kind`. Use it with `with`."""

    def __enter__(self) -> "Sink":
        processes = multiprocessing.get_context("spawn")
        self._pipe, theirs = processes.Pipe()
        with socket.create_server(("127.0.0.1", 0), backlog=1024) as listener:
            self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            self._process = processes.Process(target=_run, args=(listener, theirs), daemon=True)
            self._process.start()
        self.clear()
        return self

    def __exit__(self, *_error: object) -> None:
        self._process.kill()
        self._process.join()

    def tally(self, kind: str) -> dict[str, Any]:
        """Return their `count`, the `first` and `last` `time.monotonic()`, and the first `body`."""
        self._pipe.send(kind)
        return self._pipe.recv() or {"count": 0}

    def clear(self) -> None:
        self._pipe.send(None)
        self._pipe.recv()


class _Taker(asyncio.Protocol):
    def __init__(self, tallies: dict[str, dict[str, Any]]) -> None:
        self._tallies, self._received = tallies, b""

    def connection_made(self, transport: Any) -> None:
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._received += data
        head, ended, body = self._received.partition(b"\r\n\r\n")
        if not ended or len(body) < int(_LENGTH.search(head)[1]):
            return
        self._received, now = b"", time.monotonic()
        kind = found[1].decode() if (found := _KIND.search(body)) else ""
        tally = self._tallies.setdefault(kind, {"count": 0, "first": now, "body": body})
        tally.update(count=tally["count"] + 1, last=now)
        self._transport.write(b"HTTP/1.1 204 No Content\r\n\r\n")


def _run(listener: socket.socket, pipe: Connection) -> None:
    tallies: dict[str, dict[str, Any]] = {}

    def answer() -> None:
        kind = pipe.recv()
        pipe.send(tallies.clear() if kind is None else tallies.get(kind))

    async def serve() -> None:
        loop = asyncio.get_running_loop()
        loop.add_reader(pipe.fileno(), answer)
        server = await loop.create_server(lambda: _Taker(tallies), sock=listener, backlog=1024)
        await server.serve_forever()

    asyncio.run(serve())
