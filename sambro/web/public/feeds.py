"""What programs fetch: the feeds, and each message's XML."""

import hashlib
from collections.abc import Callable, Hashable
from datetime import UTC, datetime
from urllib.parse import urlencode

from flask import Response, abort, current_app, request

from sambro.alerts import public
from sambro.i18n import SOURCE_LANGUAGE, speaking
from sambro.web.access import allow
from sambro.web.context import base_url, db, now
from sambro.web.public import feed_cache, syndication
from sambro.web.public.blueprint import blueprint, site_name
from sambro.web.public.shown import Shown

Writer = Callable[[syndication.Heading, list[Shown]], bytes]

_KEPT_FEEDS = 16
_NEVER_UPDATED = datetime(1970, 1, 1, tzinfo=UTC)


@blueprint.get("/feeds/rss.xml")
@allow("anyone")
def rss() -> Response:
    """List public messages as RSS."""
    return _feed(syndication.rss, f"{syndication.RSS_TYPE}; charset=utf-8")


@blueprint.get("/feeds/atom.xml")
@allow("anyone")
def atom() -> Response:
    """List public messages as Atom."""
    return _feed(syndication.atom, f"{syndication.ATOM_TYPE}; charset=utf-8")


@blueprint.get("/feeds/active.geojson")
@allow("anyone")
def geojson() -> Response:
    """List the areas of the real warnings in force."""
    return _feed(syndication.geojson, syndication.GEOJSON_TYPE, warnings_only=True)


@blueprint.get("/cap/<identifier:identifier>.xml")
@allow("anyone")
def cap(identifier: str) -> Response:
    """Return a message's bytes as they were published."""
    original = (public.find(db(), identifier) or abort(404)).original
    content_type = f"{syndication.CAP_TYPE}; charset=utf-8"
    return _answer(original, _etag(original), content_type, "max-age=86400, immutable")


def _feed(write: Writer, content_type: str, *, warnings_only: bool = False) -> Response:
    session, moment = db(), now()
    in_force_only = request.args.get("in_force", "").lower() in ("1", "true", "yes")
    language = request.args.get("lang", "")
    ids = public.in_force_ids(session, moment)
    if not (in_force_only or warnings_only):
        ids |= public.recent_ids(session, moment)
    feed_cache.allow_until(request.environ, public.next_lapse(session, moment))

    issuers = public.issuers(session)
    asked = {"in_force": "1" if in_force_only else "", "lang": language}
    query = urlencode({name: value for name, value in asked.items() if value})
    with speaking(SOURCE_LANGUAGE):  # One address gives every reader the same bytes.
        heading = syndication.Heading(
            title=site_name(issuers),
            base_url=base_url(),
            own_url=f"{base_url()}{request.path}?{query}".removesuffix("?"),
            updated=public.last_sent(session) or _NEVER_UPDATED,
        )

        def build() -> bytes:
            messages = public.load(session, ids)
            listed = public.warnings_among(messages) if warnings_only else messages
            entries = [Shown.of(one, issuers[one.authority_id], [language]) for one in listed]
            return write(heading, entries)

        body, etag = _kept((heading, frozenset(ids)), build)
    return _answer(body, etag, content_type, "no-cache")


def _kept(key: Hashable, build: Callable[[], bytes]) -> tuple[bytes, str]:
    # Messages never change and each request asks anew which are listed, so this is never stale.
    # It spares the writing where `feed_cache` misses, as for a caller who adds a random argument.
    kept: dict[Hashable, tuple[bytes, str]] = current_app.extensions.setdefault("sambro.feeds", {})
    found = kept.get(key)
    if found is None:
        if len(kept) >= _KEPT_FEEDS:
            kept.clear()
        body = build()
        found = kept[key] = body, _etag(body)
    return found


def _etag(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:32]


def _answer(body: bytes, etag: str, content_type: str, cache_control: str) -> Response:
    headers = {"Cache-Control": cache_control, "Access-Control-Allow-Origin": "*"}
    response = Response(body, headers=headers, content_type=content_type)
    response.set_etag(etag)
    response.make_conditional(request)
    return response
