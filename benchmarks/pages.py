"""Times an author's pages with 100,000 stored messages, beside the same pages with 100.

Usage: python -m benchmarks.pages [MESSAGES]
"""

import statistics
import sys
import tempfile
import time
import urllib.request
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

from lxml import html

from benchmarks.comparison import Comparison, table
from sambro.accounts import sign_ins
from sambro.accounts.roles import Role
from sambro.accounts.tables import User
from sambro.app import create_app
from sambro.demo import installing
from sambro.installation import Installation
from sambro.operations.retention import periods
from sambro.web.access import SIGN_IN_KEY
from tests.support import history
from tests.support.authoring import REAL, flood_fields
from tests.support.servers import Server

FEW = 100
ROUNDS = 7
LISTS = {
    "Desk": "/desk",
    "Received messages": "/received",
    "Received messages in force": "/received?in_force=1",
    "Map of received messages": "/received/in-force.geojson",
    "A received message": "/received/3",
    "Deliveries": "/deliveries",
    "Choosing a message to explain": "/why",
    "Audit log": "/audit",
    "Public page": "/",
    "Public archive": "/archive",
}
SEARCHES = {
    "Received messages, a common word": "/received?q=flood",
    "Received messages, a word that none has": "/received?q=volcano",
    "Audit log, a word that none has": "/audit?q=volcano",
}


class Author:
    """A signed-in administrator's browser, which times each page, redirects included."""

    def __init__(self, server: Server, cookie: str) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self._url = server.ready().url
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        self._cookie = cookie

    def open(self, name: str, path: str, form: dict[str, object] | None = None) -> bytes:
        """Fetch a page, or post a form."""
        body = None if form is None else urlencode(form, doseq=True).encode()
        request = urllib.request.Request(self._url + path, body, {"Cookie": self._cookie})
        started = time.perf_counter()
        with self._opener.open(request) as answer:
            page: bytes = answer.read()
        self.seconds[name].append(time.perf_counter() - started)
        self._cookie = answer.headers.get("Set-Cookie", self._cookie).partition(";")[0]
        self.path = answer.url.removeprefix(self._url)
        return page

    def send(self, name: str, page: bytes, action: str, values: dict[str, object]) -> bytes:
        """Post the page's form whose action ends like this."""
        form = next(
            one for one in html.fromstring(page).forms if (one.action or "").endswith(action)
        )
        return self.open(name, form.action, dict(form.form_values()) | values)

    def work(self) -> None:
        """Write and publish an alert, follow it up, and look at every list."""
        form = self.send("New alert form", self.open("Desk", "/desk"), "/drafts", {"template": ""})
        draft = self.path
        self.send("Saving a draft", form, draft, flood_fields(("en", "fr", "hi", "ta")))
        self.send("Publishing", self.open("Check page", f"{draft}/check"), "/publish", REAL)
        thread = self.open("A message's page", self.path)
        self.open("The feed, rebuilt after a publication", "/feeds/atom.xml")
        self.send("Follow-up form", thread, "/follow-ups", {"kind": "update"})
        for name, path in (LISTS | SEARCHES).items():
            self.open(name, path)


def furnish(folder: Path, count: int) -> str:
    """Make a demo with a history, and return the cookie of its administrator."""
    installation = Installation.open(folder)
    now = installation.clock()
    with installation.db.write() as session:
        installing.fill(session, installation.vault, "http://127.0.0.1", now)
        periods.save(session, "", "", own_expired_too=False)  # Or the worker would delete most.
        user = User(
            authority_id=1, name="Duty", email="duty@example.org", role=Role.ADMIN, password_hash=""
        )
        session.add(user)
        session.flush()
        secret = sign_ins.start(session, user, now)
    history.add(installation, count)
    app = create_app(installation)
    signed = app.session_interface.get_signing_serializer(app).dumps({SIGN_IN_KEY: secret})
    installation.db.engine.dispose()
    return f"{app.config['SESSION_COOKIE_NAME']}={signed}"


def each_page(count: int) -> list[Comparison]:
    """Do the same work on two servers in turn, and compare each page's median."""
    with tempfile.TemporaryDirectory() as name:
        folders = Path(name) / "many", Path(name) / "few"
        cookies = furnish(folders[0], count), furnish(folders[1], FEW)
        with Server(folders[0], "--demo") as large, Server(folders[1], "--demo") as small:
            many, few = Author(large, cookies[0]), Author(small, cookies[1])
            for _round in range(ROUNDS):
                many.work()
                few.work()
    return [
        Comparison(
            page,
            "ms",
            statistics.median(seconds) * 1000,
            f"With {FEW}",
            statistics.median(few.seconds[page]) * 1000,
            target=2,
            is_cost=True,
        )
        for page, seconds in many.seconds.items()
    ]


def worst(pages: list[Comparison], count: int) -> list[Comparison]:
    """Return the page that grew most, and the search that did."""
    rows = []
    for kind, is_search in (("pages", False), ("searches", True)):
        alike = [one for one in pages if (one.work in SEARCHES) == is_search]
        found = max(alike, key=lambda one: one.ratio)
        work = f"The worst of {len(alike)} {kind} with {count:,} stored messages ({found.work})"
        rows.append(replace(found, work=work))
    return rows


def measure(count: int = 100_000) -> list[Comparison]:
    """Return the worst rows."""
    return worst(each_page(count), count)


def main() -> None:
    """Print every page's figures, and then the worst."""
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    pages = each_page(count)
    print(table(pages + worst(pages, count)))


if __name__ == "__main__":
    main()
