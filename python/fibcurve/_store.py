"""Reading a store."""

from __future__ import annotations

import os
from typing import Any, SupportsIndex

from . import _native
from ._curves import Certificate, Curve, curve_of
from ._errors import NotFoundError
from ._numbers import brief, decode, natural
from ._reader import read


class Row(tuple[Any, ...]):
    """A row of a query: a tuple that also takes the names of its columns. `dict(row)` works."""

    _names: tuple[str, ...] = ()

    def keys(self) -> tuple[str, ...]:
        return self._names

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self._names:
            raise KeyError(key)
        return super().__getitem__(self._names.index(key))

    def __repr__(self) -> str:
        shown = (brief(value) if isinstance(value, int) else repr(value) for value in self)
        return f"Row({', '.join(f'{name}={value}' for name, value in zip(self._names, shown))})"


class Store:
    """The store in a folder, for reading. Each call sees it as it is then, even during a run."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Raises StoreError if there is no store."""
        self.path = os.path.abspath(path)
        read(_native.store_open, self.path)

    def curve(self, q: SupportsIndex) -> Curve:
        """The curve of order F_q. Raises NotFoundError if there is none."""
        return self._curve(q, "curve")

    def twin(self, q: SupportsIndex) -> Curve:
        """The other half of that curve's amicable pair: of order p, over the field of F_q elements."""
        return self._curve(q, "twin")

    def proof(self, q: SupportsIndex) -> Certificate:
        """The proof that F_q is prime. Raises NotFoundError if there is none."""
        text = read(_native.store_proof, self.path, natural(q, "the index"))
        if text is None:
            raise NotFoundError(f"the store has no proof of F_{q}")
        return Certificate(text)

    def verified(self, q: SupportsIndex) -> str | None:
        """`here` if this store has verified every result of the index, `release` if not, None with no result."""
        return read(_native.store_verified, self.path, natural(q, "the index"))

    def query(self, sql: str) -> list[Row]:
        """The rows of one SELECT, as in `fibcurve query`. Big integers come as exact `int`s."""
        columns, found = read(_native.store_query, self.path, sql)
        rows, names = [], tuple(columns)
        for values in found:
            row = Row(decode(value[0]) if isinstance(value, tuple) else value for value in values)
            row._names = names
            rows.append(row)
        return rows

    def _curve(self, q: SupportsIndex, kind: str) -> Curve:
        fields = read(_native.store_curve, self.path, natural(q, "the index"), kind == "twin")
        if fields is None:
            raise NotFoundError(f"the store has no {kind} for F_{q}")
        return curve_of(fields)

    def __repr__(self) -> str:
        return f"Store({self.path!r})"
