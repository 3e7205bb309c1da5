"""Statements for the hot paths: compiled once, and run straight on the driver's cursor.

SQLAlchemy spends several times as long on a small statement as the database does.
"""

import json
from collections import namedtuple
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session, class_mapper
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

T = TypeVar("T")

_Convert = Callable[[Any], Any]
_DOUBLE = 701
"""PostgreSQL's code for a float. Only a float column asks what type the result will have."""


class _Numbers(sa.TypeDecorator[list[int]]):
    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Iterable[int] | None, dialect: sa.Dialect) -> str:
        listed = json.dumps(list(value or ()))
        return listed if dialect.name == "sqlite" else f"{{{listed[1:-1]}}}"


class _Among(FunctionElement[bool]):
    inherit_cache = True


@compiles(_Among, "sqlite")
def _among_json(element: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, numbers = (compiler.process(one, **options) for one in element.clauses)
    return f"({column} IN (SELECT value FROM json_each({numbers})))"


@compiles(_Among)
def _among_array(element: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, numbers = (compiler.process(one, **options) for one in element.clauses)
    return f"({column} = ANY(CAST({numbers} AS bigint[])))"


def among(
    column: sa.SQLColumnExpression[Any], numbers: str | Iterable[int]
) -> sa.ColumnElement[bool]:
    """Return `column IN numbers`, for any count of whole numbers, or a parameter of that name."""
    if isinstance(numbers, str):
        return _Among(column, sa.bindparam(numbers, type_=_Numbers))
    return _Among(column, sa.literal(list(numbers), _Numbers))


@dataclass(frozen=True)
class _Compiled:
    text: str
    fixed: Mapping[str, Any]
    order: tuple[str, ...] | None
    """The parameters by position, for a driver that does not take them by name."""
    to_database: Mapping[str, _Convert]
    from_database: Mapping[int, _Convert]
    row: Any

    def parameters(self, values: Mapping[str, Any]) -> Any:
        given = {**self.fixed, **values}
        for name, convert in self.to_database.items():
            given[name] = convert(given[name])
        return given if self.order is None else [given[name] for name in self.order]

    def read(self, raw: Any) -> Any:
        if self.from_database:
            raw = list(raw)
            for position, convert in self.from_database.items():
                raw[position] = convert(raw[position])
        return self.row._make(raw)


class Prepared:
    """A Core statement. It neither flushes the session nor refreshes what that has loaded.

    An insert or update sets the columns that its first call names, so every call names the same.
    """

    def __init__(self, statement: sa.SelectBase | sa.UpdateBase) -> None:
        self._statement = statement
        self._compiled: dict[str, _Compiled] = {}

    def run(self, session: Session, **values: Any) -> list[Any]:
        """Run it, and return its rows as named tuples."""
        return self._execute(session, [values])

    def run_many(self, session: Session, rows: list[dict[str, Any]]) -> None:
        """Run it once for each set of values."""
        if rows:
            self._execute(session, rows)

    def scalar(self, session: Session, **values: Any) -> Any:
        """Return the first value of the first row, or None."""
        rows = self.run(session, **values)
        return rows[0][0] if rows else None

    def copies(self, session: Session, kind: type[T], **values: Any) -> list[T]:
        """Return the rows as objects to read. They are in no session, and load no relationship."""
        found = []
        for row in self.run(session, **values):
            copy = class_mapper(kind).class_manager.new_instance()
            vars(copy).update(row._asdict())
            found.append(copy)
        return found

    def _execute(self, session: Session, rows: list[dict[str, Any]]) -> list[Any]:
        connection = session.connection()
        dialect = connection.dialect
        if dialect.name not in self._compiled:
            self._compiled[dialect.name] = self._compile(dialect, list(rows[0]))
        compiled, driver = self._compiled[dialect.name], dialect.loaded_dbapi
        try:
            cursor = connection.connection.cursor()
            if len(rows) > 1:
                cursor.executemany(compiled.text, [compiled.parameters(row) for row in rows])
                return []
            cursor.execute(compiled.text, compiled.parameters(rows[0]))
            return [compiled.read(raw) for raw in cursor.fetchall()] if compiled.row else []
        except driver.Error as error:
            if dialect.is_disconnect(error, connection.connection, None):
                connection.invalidate(error)
            raise sa.exc.DBAPIError.instance(compiled.text, None, error, driver.Error) from error

    def _compile(self, dialect: sa.Dialect, names: list[str]) -> _Compiled:
        statement = self._statement
        table = getattr(statement, "table", None)
        columns = [name for name in names if table is not None and name in table.columns]
        compiled: Any = statement.compile(dialect=dialect, column_keys=columns)
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        if any(bind.expanding for bind in binds.values()):
            raise TypeError("A prepared statement cannot expand a list. Use `among` or `or_`.")
        fixed = {name: bind.value for name, bind in binds.items() if not bind.required}
        for column in compiled.insert_prefetch:
            default = column.default
            fixed[column.key] = default.arg(None) if default.is_callable else default.arg
        returned = list(statement.exported_columns)
        to_database = {
            name: bind.type.dialect_impl(dialect).bind_processor(dialect)
            for name, bind in binds.items()
        }
        from_database = [
            column.type.dialect_impl(dialect).result_processor(dialect, _DOUBLE)
            for column in returned
        ]
        keys = [column.key or "" for column in returned]
        return _Compiled(
            text=compiled.string,
            fixed=fixed,
            order=tuple(compiled.positiontup) if compiled.positional else None,
            to_database={name: convert for name, convert in to_database.items() if convert},
            from_database={at: convert for at, convert in enumerate(from_database) if convert},
            row=namedtuple("Row", keys, rename=True) if keys else None,
        )
