"""Times an alert's way into the outbox among very many subscribers, and what cuts in meanwhile.

Usage: python -m benchmarks.fan_out [SUBSCRIBERS]
"""

import itertools
import re
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import shapely
import sqlalchemy as sa

from benchmarks import crowd
from benchmarks.comparison import Comparison, table
from benchmarks.serving import demo_server
from benchmarks.sink import Sink
from sambro.channels.webhook import WebhookChannel
from sambro.delivery.tables import OPEN, Delivery
from sambro.installation import Installation
from sambro.prepared import Prepared
from sambro.radio.packet import Packet
from sambro.relay.tables import FanOut
from tests.support import radio_network
from tests.support.servers import Server, demo_infos
from tests.support.waiting import eventually

ROUNDS = 5
PAGER = 2_000_000
_FANNING_OUT = Prepared(sa.select(FanOut.message_id))
_headlines = (f"Flood {number}" for number in itertools.count())  # Equal ones would be twins.


@dataclass
class Figures:
    """Seconds, as the median of the rounds, but for the memory and the counts."""

    queued: float
    baseline: float
    first_webhook: float
    matched: int
    megabytes: float
    cutting_in: dict[str, float]


class Stage:
    """A real server whose subscribers all have their webhook at one sink."""

    def __init__(self, server: Server, sink: Sink) -> None:
        self.server, self.sink = server, sink
        self.installation = Installation.open(server.data)

    def count(self, table: type, *which: sa.ColumnElement[bool]) -> int:
        with self.installation.db.read() as session:
            return session.scalar(sa.select(sa.func.count()).select_from(table).where(*which))

    def is_fanning_out(self) -> bool:
        with self.installation.db.read() as session:
            return bool(_FANNING_OUT.run(session))

    def publish(self, draft_id: int) -> float:
        """Return the moment at which it was asked for."""
        asked = time.monotonic()
        self.server.api(f"/alerts/{draft_id}/publish")
        return asked

    def draft(self, body: dict[str, object], path: str = "/alerts") -> int:
        return self.server.api(path, body)["id"]

    def draft_cancel(self, alert_id: int) -> int:
        return self.draft({"kind": "cancel", "note": "A mistake"}, f"/alerts/{alert_id}/follow-ups")

    def first(self, kind: str) -> float:
        return eventually(lambda: self.sink.tally(kind).get("first"))

    def settle(self) -> None:
        while self.is_fanning_out() or self.count(Delivery, Delivery.state.in_(OPEN)):
            time.sleep(0.2)
        self.sink.clear()


def fan_out_once(stage: Stage) -> tuple[float, float, int]:
    """Return the time until all are queued and until the first webhook, and how many there are."""
    before, alert_id = stage.count(Delivery), stage.draft(crowd.alert(next(_headlines)))
    start = stage.publish(alert_id)
    while stage.is_fanning_out():
        time.sleep(0.02)
    queued, matched = time.monotonic() - start, stage.count(Delivery) - before
    first = stage.first("alert") - start
    stage.publish(stage.draft_cancel(alert_id))
    stage.settle()
    return queued, first, matched


def cut_in_once(stage: Stage, pager: radio_network.Client) -> dict[str, float]:
    """Once the first webhook is out, page a unit, publish another alert, and cancel the first."""
    elsewhere = stage.draft({"info": demo_infos(next(_headlines), (0, 0))})
    alert_id = stage.draft(crowd.alert(next(_headlines)))
    stage.publish(alert_id)
    stage.first("alert")
    paged = time.monotonic()
    pager.hear(Packet.pocsag(PAGER, 0, next(_headlines)))
    figures = {"radio": stage.first("alarm") - paged}
    figures["publish"] = -stage.publish(elsewhere) + time.monotonic()
    cancelled = stage.publish(stage.draft_cancel(alert_id))
    so_far = stage.sink.tally("alert")["count"]
    figures["cancel"] = stage.first("cancel") - cancelled
    while stage.is_fanning_out():
        time.sleep(0.1)
    figures["stragglers"] = stage.sink.tally("alert")["count"] - so_far
    stage.settle()
    return figures


def baseline_once(homes: np.ndarray, database: Path, thread: int) -> float:
    """Test bare points against the polygon, and insert the hits into a table like the outbox."""
    engine = sa.create_engine(f"sqlite:///{database}")
    Delivery.__table__.create(engine, checkfirst=True)
    engine.dispose()
    lats, lons = homes[:, 0].copy(), homes[:, 1].copy()
    with closing(sqlite3.connect(database)) as store:
        store.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL")
        start = time.monotonic()
        polygon = shapely.Polygon([(lon, lat) for lat, lon in crowd.corners()])
        shapely.prepare(polygon)
        hits = np.flatnonzero(shapely.intersects_xy(polygon, lons, lats))
        store.executemany(
            "INSERT INTO delivery (endpoint_id, notice_id, authority_id, channel, lane, thread,"
            " priority, state, tries, may_have_arrived, detail)"
            f" VALUES (?, {thread}, 1, 'webhook', 1, 'alert:{thread}', 1, 'waiting', 0, 0, '')",
            zip(hits.tolist()),
        )
        store.commit()
        return time.monotonic() - start


def peak_megabytes(server: Server) -> float:
    """Add up the most memory that each of the server's processes has held. It needs Linux."""
    statuses = (Path(f"/proc/{pid}/status") for pid in (server.process.pid, *server.descendants()))
    return sum(int(re.search(r"VmHWM:\s*(\d+)", one.read_text())[1]) for one in statuses) / 1024


def run(subscribers: int) -> Figures:
    """Take all figures for one number of subscribers."""
    with (
        tempfile.TemporaryDirectory() as name,
        Sink() as sink,
        demo_server(folder := Path(name)) as server,
    ):
        stage = Stage(server, sink)
        port = radio_network.switch_on(server)
        radio_network.add_unit(server, "Unit", f"{sink.url}/unit", address=str(PAGER))
        where = {"channel": "webhook", "address": lambda number: f"{sink.url}/{number}"}
        homes = np.array(crowd.add(stage.installation, subscribers, **where, everywhere=True))
        crowd.pack(stage.installation)
        rounds = [
            (*fan_out_once(stage), baseline_once(homes, folder / "bare.sqlite3", number))
            for number in range(ROUNDS)
        ]
        with radio_network.Client("Benchmark", folder / "client", port) as pager:
            radio_network.admit(server, pager)
            eventually(lambda: pager.inputs is not None)
            cuts = [cut_in_once(stage, pager) for _ in range(ROUNDS)]
        print(
            "Queued, first webhook, matched, baseline:", *rounds, *cuts, sep="\n", file=sys.stderr
        )
        queued, first, matched, baseline = map(median, zip(*rounds, strict=True))
        cutting_in = {key: median(cut[key] for cut in cuts) for key in cuts[0]}
        return Figures(queued, baseline, first, matched, peak_megabytes(server), cutting_in)


def measure(subscribers: int = 1_000_000) -> list[Comparison]:
    """Run it with that many subscribers, and with a tenth."""
    tenth, full = run(subscribers // 10), run(subscribers)
    cuts = full.cutting_in

    def under(work: str, unit: str, figure: float, limit: float) -> Comparison:
        return Comparison(work, unit, figure, "limit", limit, target=1, is_cost=True)

    return [
        Comparison(
            f"{subscribers:,} subscriptions: publish until {full.matched:,} are queued",
            *("s", full.queued, "Shapely and one insert", full.baseline),
            target=3,
            is_cost=True,
        ),
        under("The same: until the first webhook", "ms", full.first_webhook * 1000, 250),
        Comparison(
            "The same: ten times the subscribers and matches",
            *("s", full.queued, "a tenth", tenth.queued),
            target=10,
            is_cost=True,
        ),
        under("The same: peak memory of all processes", "MB", full.megabytes, 1000),
        under("Meanwhile: a radio alarm arrives", "ms", cuts["radio"] * 1000, 1000),
        under("Meanwhile: another alert is published", "ms", cuts["publish"] * 1000, 1000),
        under("Meanwhile: its Cancel arrives", "ms", cuts["cancel"] * 1000, 1000),
        Comparison(
            "Alerts that still arrive once that Cancel is published",
            *("", cuts["stragglers"], "sends in flight", WebhookChannel.concurrency // 2),
            target=1,
            is_cost=True,
        ),
    ]


if __name__ == "__main__":
    print(table(measure(*map(int, sys.argv[1:]))))
