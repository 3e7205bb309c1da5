"""Offers alerts and follow-ups through the API, the inbox and the feed, as programs would."""

import http.client
import json
import random
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.drill import villages
from benchmarks.drill.outside import Outside
from benchmarks.drill.record import Message, Record
from benchmarks.drill.site import Site
from sambro import cap
from tests.support.alerts import make_alert, make_info
from tests.support.authoring import flood_json

DOORS = ("api", "inbox", "feed")
_CALL_AGAIN_S = 0.05
_LONGEST_PAUSE_S = 0.3
_SHARE_OF_LATE_FOLLOW_UPS = _SHARE_OF_HASTY_FOLLOW_UPS = 0.25


@dataclass
class _Thread:
    """A warning, and what its next message has to name."""

    number: int
    villages: range
    draft_id: int = 0
    references: list[cap.Reference] = field(default_factory=list)


@dataclass
class Story:
    """What one door is offered in a round: each message after its pause."""

    thread: _Thread
    steps: list[tuple[float, Message]]


class Traffic:
    """Plans stories from the seed, and tells them. A call with no answer, or a 503, is repeated."""

    def __init__(self, site: Site, outside: Outside, record: Record, chance: random.Random) -> None:
        self._site, self._outside, self._record, self._chance = site, outside, record, chance
        self._going_on: dict[str, list[_Thread]] = {door: [] for door in DOORS}
        self.calling: dict[str, bool] = {}
        """Whether each door has a call under way that would store a message."""
        self.stop = threading.Event()

    def plan(self, door: str) -> Story:
        """Pick a new alert or a follow-up, and at times a follow-up on its heels."""
        chance, going_on = self._chance, self._going_on[door]
        if going_on and chance.random() < _SHARE_OF_LATE_FOLLOW_UPS:
            thread = going_on.pop(chance.randrange(len(going_on)))
            kinds = [chance.choice(("update", "cancel"))]
        else:
            thread, kinds = self._new_thread(), ["alert"]
        if kinds != ["cancel"] and chance.random() < _SHARE_OF_HASTY_FOLLOW_UPS:
            kinds.append(chance.choice(("update", "cancel", "cancel")))
        if kinds[-1] != "cancel":
            going_on.append(thread)
        messages = [self._new_message(door, kind, thread) for kind in kinds]
        messages[0].overtaken = len(messages) > 1
        return Story(thread, [(chance.uniform(0, _LONGEST_PAUSE_S), one) for one in messages])

    def tell(self, story: Story) -> None:
        """Offer each message until it is accepted."""
        for pause_s, message in story.steps:
            time.sleep(pause_s)
            if message.door == "feed":
                self._outside.listed.append(_as_cap(message, story.thread))
            else:
                path, body = self._prepare(message, story.thread)
                answer = self._insist(path, body, message.door)
                message.identifier = answer.get("identifier", message.identifier)
            message.accepted = True

    def doomed_calls(self) -> list[tuple[str, bytes]]:
        """Prepare a publication and a post for `expect_refusal`. Neither may ever be stored."""
        calls = []
        for door in ("api", "inbox"):
            thread = self._new_thread()
            calls.append(self._prepare(self._new_message(door, "alert", thread), thread))
        return calls

    def expect_refusal(self, path: str, body: bytes) -> None:
        """Call once, and note a mishap unless the answer says that nothing was stored."""
        status, text = self._call(path, body)
        if status != 503 or json.loads(text).get("outcome") != "not-stored":
            self._record.mishaps.append(f"Not refused: {path} answered {status} {text}")

    def _new_thread(self) -> _Thread:
        return _Thread(len(self._record.messages), villages.some(self._chance))

    def _new_message(self, door: str, kind: str, thread: _Thread) -> Message:
        # Each has words of its own, because equal warnings are sent once.
        headline = f"Drill {kind} {len(self._record.messages)} by {door}"
        self._record.messages.append(Message(headline, door, kind, thread.number, thread.villages))
        return self._record.messages[-1]

    def _prepare(self, message: Message, thread: _Thread) -> tuple[str, bytes]:
        """Return the call that stores a message, after making its draft if it needs one."""
        if message.door == "inbox":
            return "/inbox", _as_cap(message, thread)
        area = {"areaDesc": "Some villages", "polygon": [villages.polygon(thread.villages)]}
        path, body = "/alerts", flood_json(["en"], {"headline": message.headline, "area": [area]})
        if message.kind != "alert":
            path, body["kind"] = f"/alerts/{thread.draft_id}/follow-ups", message.kind
        thread.draft_id = self._insist(path, json.dumps(body).encode())["id"]
        return f"/alerts/{thread.draft_id}/publish", b""

    def _insist(self, path: str, body: bytes, door: str = "") -> dict[str, Any]:
        while not self.stop.is_set():
            self.calling[door] = True
            status, text = self._call(path, body)
            self.calling[door] = False
            if status in (200, 201, 202):
                return json.loads(text)
            if status not in (None, 503):
                raise AssertionError(f"{path} answered {status} {text}")
            time.sleep(_CALL_AGAIN_S)
        raise AssertionError(f"{path} was never accepted")

    def _call(self, path: str, body: bytes) -> tuple[int | None, str]:
        headers = {"Authorization": f"Bearer {self._site.token}"}
        try:
            return self._site.server.fetch(f"/api/v1{path}", "POST", body, headers)
        except (OSError, http.client.HTTPException):  # The answer broke off.
            return None, ""


def _as_cap(message: Message, thread: _Thread) -> bytes:
    """Write a message as another issuer would, and add it to its thread."""
    message.identifier = message.headline.replace(" ", "-")
    after_the_last = [earlier.sent + timedelta(seconds=1) for earlier in thread.references]
    sent = max([datetime.now(UTC).replace(microsecond=0), *after_the_last])
    area = cap.Area(description="Some villages", polygons=[villages.polygon(thread.villages)])
    info = make_info(headline=message.headline, areas=[area], expires=sent + timedelta(days=1))
    alert = make_alert(
        identifier=message.identifier,
        sent=sent,
        msg_type=cap.MsgType(message.kind.title()),
        references=list(thread.references),
        infos=[info],
    )
    thread.references.append(cap.Reference(alert.sender, alert.identifier, sent))
    return cap.write(alert)
