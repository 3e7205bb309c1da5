"""Years of stored messages, made in seconds by copying a few real ones."""

from dataclasses import replace
from datetime import timedelta

import sqlalchemy as sa

from sambro import cap
from sambro.accounts import tokens
from sambro.accounts.roles import Role
from sambro.accounts.tables import Authority
from sambro.app import create_app
from sambro.db import Base, UtcDateTime
from tests.support.alerts import make_alert, make_info
from tests.support.authoring import flood_json

GAP = timedelta(hours=1)
"""Between one copy of the four messages and the next."""

_COPIED = ("thread", "message", "draft", "receipt", "mention", "relayed", "search_text")
_UNIQUE = ("identifier", "digest")
_COPY = sa.Table(
    "history_copy", sa.MetaData(), sa.Column("n", sa.Integer), sa.Column("moment", UtcDateTime)
)


def add(installation, count):
    """Give an authority without messages `count` old ones, half its own and half received.

    They are in threads of two, with their drafts, receipts and audit rows. The copies differ in
    their ids and times only, and the audit rows' seals do not hold. It is for SQLite.
    """
    newest, copies = installation.clock() - timedelta(days=4), count // 4
    then = newest - copies * GAP
    _store_originals(replace(installation, clock=lambda: then))
    tables = [Base.metadata.tables[name] for name in (*_COPIED, "audit_entry")]
    with installation.db.write() as session:
        _COPY.create(session.connection())
        session.execute(
            _COPY.insert(), [{"n": n, "moment": then + n * GAP} for n in range(1, copies)]
        )
        strides = {
            one.name: session.scalar(sa.select(sa.func.max(one.c.id)))
            for one in tables
            if "id" in one.c
        }
        for table in tables:
            rows = sa.select(*(_copy_of(column, strides) for column in table.c))
            rows = rows.select_from(_COPY).join(table, sa.true())
            in_order = rows.order_by(_COPY.c.n, *table.primary_key)
            session.execute(table.insert().from_select(table.c.keys(), in_order))
        _COPY.drop(session.connection())


def _store_originals(installation):
    now = installation.clock()
    with installation.db.write() as session:
        authority = session.scalars(sa.select(Authority)).one()
        token = tokens.create(session, authority.id, "History", Role.ADMIN, now)
    api = create_app(installation).test_client()
    api.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"

    def post(path, **body):
        answer = api.post(f"/api/v1{path}", **body)
        assert answer.status_code < 300, answer.text
        return answer.json

    alert = post("/alerts", json=flood_json(authority.languages))["id"]
    post(f"/alerts/{alert}/publish")
    update = post(f"/alerts/{alert}/follow-ups", json={"kind": "update"})["id"]
    post(f"/alerts/{update}/publish")
    first = make_alert(sent=now - GAP / 2, infos=[make_info(expires=now + GAP)])
    second = make_alert(
        identifier="flood-2",
        sent=now,
        msg_type=cap.MsgType.UPDATE,
        references=[cap.Reference(first.sender, first.identifier, first.sent)],
        infos=[make_info(expires=now + GAP, headline="The flood spreads")],
    )
    for received in (first, second):
        post("/inbox", data=cap.write(received), content_type="application/xml")
    api.get("/api/v1/received?q=flood")  # The first search indexes them.


def _copy_of(column, strides):
    named = next((key.column.table.name for key in column.foreign_keys), None)
    counted_in = named or {"id": column.table.name, "newest_id": "message"}.get(column.name)
    if counted_in in strides:
        return column + _COPY.c.n * strides[counted_in]
    if column.name in _UNIQUE:
        return column + "-" + sa.cast(_COPY.c.n, sa.Text)
    if isinstance(column.type, UtcDateTime):
        return sa.case((column.is_not(None), _COPY.c.moment))
    return column
