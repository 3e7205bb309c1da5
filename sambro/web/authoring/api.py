"""Writes and publishes alerts through the API."""

from dataclasses import asdict
from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, abort
from flask.typing import ResponseReturnValue

from sambro import cap
from sambro.accounts.roles import Role
from sambro.alerts.kinds import Kind
from sambro.authoring import drafts, from_json, lifecycle, publishing, templates
from sambro.authoring.tables import Draft
from sambro.errors import Refused
from sambro.i18n import _
from sambro.web import outages
from sambro.web.access import actor, allow
from sambro.web.api import PREFIX, json_object
from sambro.web.context import base_url, db, installation, now, transaction

blueprint = Blueprint("alerts_api", __name__, url_prefix=PREFIX)


@blueprint.post("/alerts")
@allow(Role.AUTHOR)
def create() -> ResponseReturnValue:
    """Make a draft from alert JSON, or from a `template` and its `values`."""
    body = json_object()
    with transaction() as session:
        wanted = body.get("template")
        template_id = None if wanted is None else templates.find(session, actor(), wanted).id
        draft = drafts.start(session, actor(), now(), template_id)
        from_json.fill(session, actor(), draft, body, now())
    return _described(draft), 201


@blueprint.get("/alerts/<int:draft_id>")
@allow(Role.VIEWER)
def show(draft_id: int) -> ResponseReturnValue:
    """Return a draft as it would be published now, or the message that it became."""
    draft = drafts.get(db(), actor(), draft_id)
    if draft.message:
        return _described(draft) | {"alert": draft.message.content}
    composed = drafts.preview(db(), draft, now())
    return _described(draft) | {"alert": cap.to_json(composed.alert), "errors": composed.problems}


@blueprint.post("/alerts/<int:draft_id>/publish")
@allow(Role.AUTHOR)
@outages.sends_alert
def publish(draft_id: int) -> ResponseReturnValue:
    """Publish a draft. A repeat publishes nothing new."""
    with transaction() as session:
        publishing.publish(session, installation().vault, actor(), draft_id, now())
        # Worked out first: a fault after the commit would hide that the alert has gone out.
        return _described(drafts.get(session, actor(), draft_id))


@blueprint.post("/alerts/<int:draft_id>/follow-ups")
@allow(Role.AUTHOR)
def follow_up(draft_id: int) -> ResponseReturnValue:
    """Make a draft that follows the published message with this id."""
    body = json_object()
    try:
        kind = Kind(body.pop("kind", ""))
    except ValueError:
        kinds = ", ".join(lifecycle.MAY_FOLLOW[Kind.ALERT])
        raise Refused(_("The kind must be one of: %(kinds)s.", kinds=kinds), "kind") from None
    with transaction() as session:
        follows = drafts.get(session, actor(), draft_id).message
        draft = drafts.start_follow_up(session, actor(), follows, kind, now())
        from_json.fill(session, actor(), draft, body, now())
    return _described(draft), 201


def _described(draft: Draft) -> dict[str, Any]:
    described: dict[str, Any] = {"id": draft.id, "kind": draft.kind}
    message = draft.message
    if message is None:
        return described | {"state": "discarded" if draft.discarded_at else "draft"}
    if message.is_public:
        url = f"{base_url()}/cap/{quote(message.identifier, safe='')}.xml"
    else:
        url = f"{base_url()}{PREFIX}/alerts/{draft.id}.xml"
    published = {"identifier": message.identifier, "reference": message.reference, "url": url}
    return described | {"state": "published", "message_id": message.id} | published


@blueprint.get("/alerts/<int:draft_id>.xml")
@allow(Role.VIEWER)
def xml(draft_id: int) -> ResponseReturnValue:
    """Return a published message's XML, whatever its scope."""
    message = drafts.get(db(), actor(), draft_id).message or abort(404)
    return Response(message.original, mimetype="application/xml")


@blueprint.get("/templates")
@allow(Role.VIEWER)
def list_templates() -> ResponseReturnValue:
    """List the templates in use, each with its variables and what it locks."""
    listed = [
        {
            "id": template.id,
            "name": template.name,
            "version": template.version,
            "variables": [asdict(variable) for variable in template.content.variables],
            "locked": template.content.locked,
        }
        for template in templates.templates_of(db(), actor().authority_id)
    ]
    return {"templates": listed}
