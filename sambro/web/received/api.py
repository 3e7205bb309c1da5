"""The API for received messages."""

from typing import Any

from flask import Blueprint
from flask.typing import ResponseReturnValue

from sambro.accounts.roles import Role
from sambro.ingest import received
from sambro.ingest.tables import Receipt
from sambro.web.access import actor, allow
from sambro.web.api import PREFIX
from sambro.web.context import db, now
from sambro.web.received.listing import asked_page

blueprint = Blueprint("received_api", __name__, url_prefix=PREFIX)


@blueprint.get("/received")
@allow(Role.VIEWER)
def index() -> ResponseReturnValue:
    """List received messages, newest first. `older` is the address of the next page.

    Filter with `q` (text), `source`, `severity` (the lowest) and `in_force=1`.
    """
    page = asked_page()
    receipts = received.receipts_of(db(), page.rows)
    names = received.source_names(db(), actor().authority_id)
    return {
        "received": [_described(receipts[message.id], names) for message in page.rows],
        "older": page.older_url,
    }


def _described(receipt: Receipt, source_names: dict[str, str]) -> dict[str, Any]:
    message = receipt.message
    until = received.known_end(message, now())
    return {
        "id": message.id,
        "thread": message.thread_id,
        "kind": message.kind,
        "headline": message.headline,
        "severity": message.severity,
        "received_at": message.stored_at.isoformat(),
        "in_force": message.in_force(now()),
        "in_force_until": until and until.isoformat(),
        "source": receipt.via,
        "source_name": source_names.get(receipt.via),
        "signature": receipt.trust,
        "findings": receipt.findings,
        "alert": message.content,
    }
