"""What authors and programs are told while the database is full or away."""

import sqlite3
from contextlib import ExitStack, contextmanager
from unittest.mock import Mock

import pytest
import sqlalchemy as sa
from playwright.sync_api import expect

from sambro import cap
from tests.support.alerts import make_alert
from tests.support.authoring import REAL, flood, flood_fields
from tests.support.web import page_of, text_of

TYPED = flood_fields() | {"wordings-en-headline": 'Bridge <b>"closed"</b>'}


def _fault(code):
    error = sqlite3.OperationalError("injected")
    error.sqlite_errorcode = code
    return sa.exc.OperationalError("", None, error)


@pytest.fixture
def failing(installation):
    """Makes the database fail at chosen points. The drill's tests cause the real faults."""

    @contextmanager
    def fail(event, code, *, storing=False):
        def refuse(connection, *_details):
            if event == "commit":
                ending = "COMMIT" if storing else "ROLLBACK"
                connection.connection.cursor().execute(ending)
            raise _fault(code)

        sa.event.listen(installation.db.engine, event, refuse)
        try:
            yield
        finally:
            sa.event.remove(installation.db.engine, event, refuse)

    return fail


@pytest.fixture(params=["disk is full", "cannot reach its database"])
def cause(request):
    return request.param


@pytest.fixture
def outage(failing, cause):
    if cause == "disk is full":
        return failing("commit", sqlite3.SQLITE_FULL)
    return failing("engine_connect", sqlite3.SQLITE_CANTOPEN)


@pytest.fixture
def away(failing):
    return lambda: failing("engine_connect", sqlite3.SQLITE_CANTOPEN)


@pytest.fixture
def draft(desk):
    return desk.draft(flood())


@pytest.fixture
def check(staff, draft):
    return staff.get(f"/desk/drafts/{draft.id}/check")


def test_a_refused_publication_says_so_and_works_once_the_fault_is_over(
    staff, check, desk, outage, cause
):
    with outage:
        refused = staff.submit(check, "Send live alert", REAL)

    assert refused.status_code == 503
    assert "The alert was NOT sent." in text_of(refused)
    assert cause in text_of(refused)
    assert desk.published() == []
    done = staff.submit(refused, "Send live alert" if "disk" in cause else "Send the alert now")
    assert f"Published as {desk.published()[0].identifier}" in text_of(done)


def test_a_refused_save_keeps_what_was_typed(staff, draft, desk, outage, cause):
    form = staff.get(f"/desk/drafts/{draft.id}")
    with outage:
        refused = staff.submit(form, "Check and send", TYPED)

    assert refused.status_code == 503
    assert "NOT stored" in text_of(refused)
    check = staff.submit(refused, "Check and send" if "disk" in cause else "Try again")
    staff.submit(check, "Send live alert", REAL)
    assert desk.published()[0].headline == TYPED["wordings-en-headline"]


def test_the_api_and_the_inbox_refuse_what_they_did_not_store(api, draft, desk, outage, cause):
    calls = {f"/api/v1/alerts/{draft.id}/publish": b"", "/api/v1/inbox": cap.write(make_alert())}
    with outage:
        published, posted = answers = [api.post(path, data=body) for path, body in calls.items()]

    assert {(one.status_code, one.json["outcome"]) for one in answers} == {(503, "not-stored")}
    assert published.json["errors"][0]["message"].startswith("The alert was NOT sent.")
    assert cause in posted.json["errors"][0]["message"]
    assert desk.published() == []
    assert [api.post(path, data=body).status_code for path, body in calls.items()] == [200, 202]


@pytest.mark.parametrize("stored", [True, False])
def test_a_commit_without_an_answer_is_never_called_unsent(
    staff, check, desk, failing, away, stored
):
    with failing("commit", sqlite3.SQLITE_IOERR_FSYNC, storing=stored):
        first = staff.submit(check, "Send live alert", REAL)
    with away():
        second = staff.submit(first, "Send the alert now")

    assert len(desk.published()) == stored
    for page in (first, second):
        assert "It is not known whether the alert was sent." in text_of(page)
        assert "NOT" not in text_of(page)
    assert "Published as" in text_of(staff.submit(second, "Send the alert now"))
    assert len(desk.published()) == 1


def test_the_api_calls_a_commit_without_an_answer_unknown(api, draft, failing):
    with failing("commit", sqlite3.SQLITE_IOERR_FSYNC, storing=True):
        answer = api.post(f"/api/v1/alerts/{draft.id}/publish")

    assert (answer.status_code, answer.json["outcome"]) == (503, "unknown")


def test_a_post_that_was_stored_in_part_is_not_called_unstored(api, desk, failing, monkeypatch):
    alerts = [cap.write(make_alert(identifier=f"flood-{number}")) for number in range(2)]
    body = b"<all>%b</all>" % b"".join(xml.partition(b"?>")[2] for xml in alerts)
    full = failing("commit", sqlite3.SQLITE_FULL)
    monkeypatch.setattr("sambro.ingest.batches.BATCH_SIZE", 1)
    with ExitStack() as later, monkeypatch.context() as patch:
        patch.setattr("sambro.ingest.inbox.time", Mock(sleep=lambda _s: later.enter_context(full)))
        answer = api.post("/api/v1/inbox", data=body)

    assert (answer.status_code, answer.json["outcome"]) == (503, "unknown")
    assert len(desk.published()) == 1


def test_every_page_can_say_that_the_database_is_away(staff, public, away):
    with away():
        pages = [staff.get("/desk"), staff.get("/nowhere"), public.get("/?lang=fr")]

    assert [page.status_code for page in pages] == [503] * 3
    assert [page_of(page).get("lang") for page in pages] == ["en", "en", "fr"]


def test_pages_show_on_a_full_disk_though_the_sign_in_is_due_for_renewal(staff, failing, clock):
    clock.advance(days=36500, hours=2)
    with failing("commit", sqlite3.SQLITE_FULL):
        assert staff.get("/desk").status_code == 200


def test_a_form_from_elsewhere_is_not_offered_again(staff, draft, away):
    with away():
        refused = staff.post(f"/desk/drafts/{draft.id}", data=TYPED)

    assert refused.status_code == 503
    assert page_of(refused).forms == []


def test_a_browser_keeps_the_form_until_it_can_be_saved(open_page, staff, draft, away):
    page = open_page(staff)
    page.goto(f"/desk/drafts/{draft.id}")
    with away():
        page.fill("#wordings-en-headline", "Bridge closed")
        page.get_by_role("button", name="Check and send").click()
        expect(page.get_by_text("NOT saved, and nothing was sent").first).to_be_visible()

    page.get_by_role("button", name="Check and send").click()
    expect(page.locator("#decision")).to_contain_text("Bridge closed")
