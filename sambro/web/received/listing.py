"""The filters that the list, its map and the API share."""

from dataclasses import replace

import sqlalchemy as sa
from flask import request

from sambro import cap
from sambro.alerts.tables import IS_RECEIVED, Message
from sambro.errors import Refused
from sambro.i18n import _
from sambro.ingest import received
from sambro.ingest.tables import Receipt
from sambro.web.access import actor
from sambro.web.context import db, now, transaction
from sambro.web.paging import Page, page_of


def asked_filters() -> received.Filters:
    """Return the filters in the request's address."""
    given = {name: value.replace("\0", "").strip() for name, value in request.args.items()}
    try:
        severity = cap.Severity(given["severity"].title()) if given.get("severity") else None
    except ValueError:
        message = _("The severity must be one of: %(choices)s.", choices=", ".join(cap.Severity))
        raise Refused(message, "severity") from None
    in_force = given.get("in_force", "").lower() in ("1", "y", "yes", "true")
    return received.Filters(given.get("q", ""), given.get("source", ""), severity, in_force)


def asked_messages(*, in_force_only: bool = False) -> "sa.Select[Message]":
    """Select the messages that the request asks for, after indexing any that are new."""
    filters, authority_id = asked_filters(), actor().authority_id
    while filters.text and (texts := received.unindexed(db(), authority_id)):
        with transaction() as session:
            received.index(session, authority_id, texts)
    query = received.matching(authority_id, replace(filters, in_force=False), now())
    if not (in_force_only or filters.in_force):
        return query.where(IS_RECEIVED)
    # Found first, or the database would look for these few among all, from the newest down.
    in_force = sa.select(Message.id).filter_by(authority_id=authority_id).correlate(None)
    return query.where(Message.id.in_(in_force.where(Message.in_force_until > now())))


def asked_page() -> Page[Message]:
    """Return the page of messages that the request asks for."""
    # The two ids are equal, but only the receipt's is in the index of one source's messages.
    return page_of(asked_messages(), Receipt.message_id if asked_filters().source else Message.id)
