"""The result of a call."""

from __future__ import annotations

from collections.abc import KeysView, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array

if TYPE_CHECKING:
    import pandas
    import pyarrow


class Rows:
    """A table with a NumPy array for each column, as `rows.distance` or `rows["distance"]`.

    Positions are int64 and numbers float64. An unused cell is -1 or NaN. With `count=True` it has only a length.
    """

    # The file that a reader made these rows of, which a join takes in their place.
    _file: Any = None
    _count = 0
    # Draws them, if a join made them; and that join's whole answer, if it ran for a picture.
    _plot: Any = None
    _pictured: Any = None

    def __init__(self, columns: Mapping[str, Any], *, _count: int = 0, _file: Any = None) -> None:
        self._columns: dict[str, Array] = {
            name: _words(*column) if type(column) is tuple else column for name, column in columns.items()
        }
        self._count, self._file = _count, _file

    def __getstate__(self) -> dict[str, Any]:
        return {"_columns": self._columns, "_count": self._count}

    def keys(self) -> KeysView[str]:
        """The names of the columns, so that `dict(rows)` works."""
        return self._columns.keys()

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame that shares the columns' memory."""
        import pandas

        return pandas.DataFrame(self._columns, copy=False)

    def to_arrow(self) -> pyarrow.Table:
        """An Arrow table, with null in place of NaN."""
        import pyarrow

        def column(values: Array) -> pyarrow.Array:
            kind = pyarrow.string() if values.dtype == object and not len(values) else None
            return pyarrow.array(values, kind, from_pandas=True)

        return pyarrow.table({name: column(values) for name, values in self._columns.items()})

    def plot(self, ax: Any = None, *, colour: str | None = None) -> Any:
        """Draws the rows over their inputs, as seen from above, on Matplotlib's axes. It gives those axes.

        `colour` names a column of numbers to colour them by.
        It makes the call again, so the call's files and arrays must not have changed.
        """
        if self._plot is None:
            raise ValueError("only the rows of a join can be plotted, in the process that made them")
        return self._plot(ax, None if colour is None else (colour, np.asarray(self[colour], float)))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()))) if self._columns else self._count

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def __getattr__(self, name: str) -> Array:
        # Unpickling asks for attributes before there are any columns.
        if name.startswith("_") or name not in self._columns:
            raise AttributeError(f"these rows have no column {name!r}")
        return self._columns[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._columns]

    def __repr__(self) -> str:
        return f"<skewline.Rows: {len(self)} of {', '.join(self._columns)}>"


def _words(codes: Array, words: list[str]) -> Array:
    """A column of words comes as codes and the list that they index."""
    return np.array(words, object)[codes]
