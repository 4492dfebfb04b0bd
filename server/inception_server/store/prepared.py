"""Statements that SQLAlchemy compiles once and the driver then runs alone.

For a row found by its key, SQLAlchemy's work on each execution costs several times the database's.
So the few statements behind every poll and submission skip it. They keep its column types and its
classes of error, and give named tuples. They fire no events, and take no `IN` list and no default
that Python computes.
"""

from collections import namedtuple
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, Dialect, Insert, Select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.sql.compiler import SQLCompiler


class Prepared:
    """An insert sets the columns that its values name."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Insert) -> None:
        self._statement = statement
        self._compiled: dict[tuple[str, ...], _Compiled] = {}

    def run(self, connection: Connection, values: Mapping[str, Any]) -> list[Any]:
        """Inside the connection's transaction, if one has begun. It begins none."""
        dialect = connection.dialect
        compiled = self.compiled(dialect, values)
        driver: Any = connection.connection.driver_connection
        try:
            cursor = driver.execute(compiled.sql, compiled.parameters(values))
            return compiled.rows(cursor)
        except dialect.loaded_dbapi.Error as error:
            raise DBAPIError.instance(
                compiled.sql, None, error, dialect.loaded_dbapi.Error, dialect=dialect
            ) from error

    def compiled(self, dialect: Dialect, names: Iterable[str]) -> "_Compiled":
        key = dialect.name, *names
        if key not in self._compiled:
            self._compiled[key] = _Compiled(self._statement, dialect, list(names))
        return self._compiled[key]


class _Compiled:
    def __init__(
        self, statement: Select[*tuple[Any, ...]] | Insert, dialect: Dialect, names: list[str]
    ) -> None:
        compiled = statement.compile(dialect=dialect, column_keys=names)
        assert isinstance(compiled, SQLCompiler)
        if compiled.insert_prefetch or compiled.post_compile_params:
            raise TypeError("A statement with a default or an IN list cannot be prepared.")
        self.sql = compiled.string
        self._dialect = dialect
        self._order = compiled.positiontup
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        self._writers = [
            (name, writer)
            for name, bind in binds.items()
            if (writer := bind.type.dialect_impl(dialect).bind_processor(dialect))
        ]
        self._columns = statement.selected_columns if isinstance(statement, Select) else None
        self._row: Any = self._columns and namedtuple("Row", self._columns.keys(), rename=True)
        self._readers: list[tuple[int, Any]] | None = None

    def parameters(self, values: Mapping[str, Any]) -> object:
        named = {**self._constants, **values}
        for name, write in self._writers:
            named[name] = write(named[name])
        return named if self._order is None else [named[name] for name in self._order]

    def rows(self, cursor: Any) -> list[Any]:
        if self._columns is None:
            return []
        if self._readers is None:  # They depend on the types that the database says it sends.
            readers = (
                column.type.dialect_impl(self._dialect).result_processor(self._dialect, sent[1])
                for column, sent in zip(self._columns, cursor.description, strict=True)
            )
            self._readers = [(index, read) for index, read in enumerate(readers) if read]
        rows = []
        for found in cursor.fetchall():
            cells = list(found)
            for index, read in self._readers:
                cells[index] = read(cells[index])
            rows.append(self._row._make(cells))
        return rows
