from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from sambro.delivery.tables import StoredNotice
from sambro.prepared import Prepared, among

NOON = datetime(2030, 1, 31, 12, tzinfo=UTC)
ADD = Prepared(sa.insert(StoredNotice).returning(StoredNotice.id))
FIND = Prepared(sa.select(StoredNotice.__table__).where(among(StoredNotice.id, "ids")))


def add(session, **changes):
    values = {"token": "t", "thread": "a", "priority": 1, "expires_at": NOON, "content": {"é": [1]}}
    return ADD.scalar(session, **values | changes)


def test_values_are_stored_and_read_as_the_orm_does_it_with_defaults(installation):
    with installation.db.write() as session:
        number = add(session)
        (copy,) = FIND.copies(session, StoredNotice, ids=[number])
        stored = session.get_one(StoredNotice, number)

        for notice in (copy, stored):
            assert (notice.expires_at, notice.content) == (NOON, {"é": [1]})
            assert notice.withdrawn is False
        assert copy not in session


def test_one_parameter_holds_no_number_or_more_than_a_statement_could(installation):
    with installation.db.write() as session:
        first, second = add(session), add(session)

        assert FIND.run(session, ids=[]) == []
        assert [row.id for row in FIND.run(session, ids=range(second, 100_000))] == [second]
        assert [row.id for row in FIND.run(session, ids={first})] == [first]


def test_a_failure_is_the_usual_error_and_quotes_no_value(installation):
    with pytest.raises(sa.exc.IntegrityError) as failure, installation.db.write() as session:
        add(session, token=None)

    assert "parameters" not in str(failure.value)


def test_a_list_that_would_be_expanded_is_refused(installation):
    listed = Prepared(sa.select(StoredNotice.id).where(StoredNotice.id.in_([1, 2])))

    with installation.db.read() as session, pytest.raises(TypeError, match="among"):
        listed.run(session)
