"""Passes many rows to and from the database as one list for each column.

Python's SQLite driver hands the interpreter to other threads at every row. In a busy worker that
costs far more than the query, so the database gathers the rows into one.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class Gathered(FunctionElement[Any]):
    """A column's numbers or texts as a list, or None. SQLite keeps 15 digits of a fraction."""

    type = sa.JSON()
    inherit_cache = True


@compiles(Gathered, "sqlite")
def _in_sqlite(element: Gathered, compiler: SQLCompiler, **options: Any) -> str:
    return f"json_group_array({compiler.process(element.clauses, **options)})"


@compiles(Gathered)
def _in_postgresql(element: Gathered, compiler: SQLCompiler, **options: Any) -> str:
    return f"json_agg({compiler.process(element.clauses, **options)})"


def gathering(query: sa.SelectBase) -> "sa.Select[*tuple[Any, ...]]":
    """Return a query whose one row holds each column of this one as a list. See `rows_of`."""
    return sa.select(*map(Gathered, query.subquery().columns))


def each_of(session: Session, numbers: list[int]) -> sa.ColumnElement[int]:
    """Return the column of a table that has a row for each number, passed as one parameter."""
    is_sqlite = session.get_bind().dialect.name == "sqlite"
    spread = sa.func.json_each if is_sqlite else sa.func.json_array_elements_text
    return sa.cast(
        spread(sa.literal(numbers, sa.JSON)).table_valued("value").c.value, sa.BigInteger
    )


def rows_of(columns: Sequence[list[Any] | None]) -> Iterator[tuple[Any, ...]]:
    """Turn gathered columns back into rows, in no promised order."""
    return zip(*(column or () for column in columns), strict=True)
