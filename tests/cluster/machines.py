"""Two web servers and two workers, each with a folder of its own, on one PostgreSQL and Redis."""

import itertools
import re
import shutil
from collections import Counter
from contextlib import ExitStack
from urllib.parse import urlsplit

import sqlalchemy as sa

from sambro.accounts import tokens
from sambro.accounts.roles import Role
from sambro.accounts.tables import Authority
from sambro.delivery.tables import Delivery, State
from sambro.installation import KEY_FILE, Installation
from sambro.relay import matching, subscriptions
from sambro.relay.tables import FanOut
from tests.support.databases import point_at
from tests.support.postgresql import PostgreSQL
from tests.support.receivers import HANG, WebhookReceiver
from tests.support.redis_server import RedisServer
from tests.support.servers import SAMBRO, LoggedProcess, Server, demo_infos
from tests.support.waiting import eventually

POINT = (13.0, 80.2)
HOSTS = 3
BATCHES = 20
SUBSCRIBERS = 6 * BATCHES


class Gate(WebhookReceiver):
    """A receiver that can hold back its answers more than once."""

    def hold(self):
        self._loop.call_soon_threadsafe(self._released.clear)
        self.status = HANG


class Web(Server):
    def __init__(self, data, environment, token):
        self.data, self._token = data, token
        command = [*SAMBRO, "web", "--data", data, "--port", "0"]
        LoggedProcess.__init__(self, command, data / "log", environment=environment)

    def ready(self):
        self.url = once_started(self, lambda: re.search(r"starting at (\S+)", self.output))[1]
        once_started(self, lambda: self.fetch("/healthz")[0] == 200)


class Worker(LoggedProcess):
    """Its name is in the links that it sends."""

    def __init__(self, data, environment):
        self.name = f"{data.name}.example"
        command = [*SAMBRO, "worker", "--data", data, "--public-url", f"https://{self.name}"]
        super().__init__(command, data / "log", environment=environment)

    @property
    def is_ready(self):
        return "takes tasks from the broker" in self.output

    @property
    def leads(self):
        return self.output.count("has the lead") > self.output.count("gives up the lead")

    @property
    def tasks(self):
        return [int(number) for number in re.findall(r"fan-out of message (\d+)\"", self.output)]


class Cluster(ExitStack):
    def start(self, folder):
        self._folder, self._numbers = folder, itertools.count(1)
        self.postgresql = self.enter_context(PostgreSQL(folder))
        self.redis = self.enter_context(RedisServer(folder))
        self.gates = [self.enter_context(Gate()) for _ in range(HOSTS)]
        url = self.postgresql.new_database()
        self.environment = {"SAMBRO_DATABASE_URL": url, "SAMBRO_BROKER_URL": self.redis.url}
        self.installation = Installation.open(point_at(folder / "first", url))
        self.db = self.installation.db
        self.callback(self.db.engine.dispose)
        self.token = self._furnish()
        self.workers = []
        self.webs = [
            self.enter_context(Web(self.new_folder(), self.environment, self.token))
            for _ in range(2)
        ]
        self.fill_up()
        for web in self.webs:
            web.ready()
        return self

    def new_folder(self):
        """Return what a further machine needs: a folder with the key."""
        (folder := self._folder / f"machine-{next(self._numbers)}").mkdir()
        shutil.copy(self.installation.data_dir / KEY_FILE, folder)
        return folder

    def replace_the_dead(self):
        self.workers = [worker for worker in self.workers if worker.process.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self.enter_context(Worker(self.new_folder(), self.environment)))

    def fill_up(self):
        self.replace_the_dead()
        for worker in self.workers:
            once_started(worker, lambda worker=worker: worker.is_ready)

    def lead(self):
        alive = [worker for worker in self.workers if worker.process.poll() is None]
        (lead,) = eventually(lambda: [worker for worker in alive if worker.leads])
        return lead

    def other_than(self, worker):
        (other,) = (one for one in self.workers if one is not worker)
        return other

    def publish(self, web=None):
        """Publish a new alert, through each web server in turn, and return its identifier."""
        number = next(self._numbers)
        infos = demo_infos(f"Flood {number}", POINT)[:1]
        return (web or self.webs[number % 2]).publish({"info": infos})["identifier"]

    def hold(self):
        for gate in self.gates:
            gate.hold()

    def release(self):
        for gate in self.gates:
            gate.release()

    def publish_and_hang(self):
        """Publish an alert, of which each worker then has one send hanging at each host."""
        self.hold()
        identifier = self.publish()
        eventually(lambda: len(self.hits(identifier)) == len(self.workers) * HOSTS)
        return identifier

    def hits(self, *identifiers, by=None):
        hits = (hit for gate in self.gates for hit in gate.received[:])
        return [
            hit
            for hit in hits
            if (body := hit.json)["identifier"] in identifiers
            and (by is None or urlsplit(body["manage_url"]).hostname == by.name)
        ]

    def repeats(self, *identifiers):
        """Wait until everyone has every alert, under one id. Return the ids that came again."""
        eventually(self._is_idle, 60)
        hits = self.hits(*identifiers)
        expected = SUBSCRIBERS * len(identifiers)
        assert len({(hit.path, hit.json["identifier"]) for hit in hits}) == expected
        counts = Counter(ids_of(hits))
        assert len(counts) == expected
        return sorted((counts - Counter(set(counts))).elements())

    def has_queued_all(self):
        with self.db.read() as session:
            return session.scalar(sa.select(FanOut.message_id)) is None

    def _is_idle(self):
        unsent = sa.select(Delivery.id).where(Delivery.state != State.SENT)
        if not self.has_queued_all():
            return False
        with self.db.read() as session:
            return session.scalar(unsent.limit(1)) is None

    def _furnish(self):
        vault, now = self.installation.vault, self.installation.clock()
        with self.db.write() as session:
            authority = Authority(
                name="Coast", sender="duty@coast.example", time_zone="UTC", languages=["en"]
            )
            session.add(authority)
            session.flush()
            for number in range(SUBSCRIBERS):
                # Ids far apart make many batches of few subscribers.
                last_id = 1 + number + matching.BATCH * (number * BATCHES // SUBSCRIBERS)
                session.scalar(sa.select(sa.func.setval("subscription_id_seq", last_id)))
                request = {
                    "channel": "webhook",
                    "target": f"{self.gates[number % HOSTS].url}/{number}",
                    "areas": [{"lat": POINT[0], "lon": POINT[1], "within_km": 1}],
                }
                subscriptions.subscribe(session, vault, authority.id, request, now)
            return tokens.create(session, authority.id, "Tests", Role.ADMIN, now)


def once_started(logged, probe):
    result = eventually(lambda: probe() or logged.process.poll() is not None, 90)
    assert logged.process.poll() is None, logged.output
    return result


def ids_of(hits):
    return sorted(hit.headers["webhook-id"] for hit in hits)
