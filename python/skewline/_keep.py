"""Carries the columns of data frames into rows. The library does the same for files."""

from __future__ import annotations

from typing import Any

from ._rows import Rows


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns") and hasattr(source, "geometry")


class Carried:
    """The columns that `keep` asks of the sides that are frames. It leaves the rest of `keep` for the library."""

    def __init__(self, keywords: dict[str, Any], a: Any, b: Any, usual: str | None) -> None:
        """`usual` is the side whose columns are all kept if `keep` is not given."""
        keep = keywords.pop("keep", None)
        if isinstance(keep, str) and keep != "all":
            keep = [] if keep == "none" else keep.split(",")
        self._frames: dict[str, Any] = {}
        for side, frame in [("a", a), ("b", a if b is None else b)]:
            if is_frame(frame):
                names = [name for name in frame.columns if name != frame.geometry.name]
                is_whole = side == usual if keep is None else isinstance(keep, str)
                self._frames[side] = frame[[name for name in names if is_whole or name in list(keep or ())]]
        if isinstance(keep, str):
            keywords["keep"] = keep
        elif keep is not None:
            keywords["keep"] = [name for name in keep if not any(name in own for own in self._frames.values())]
        if any(own.shape[1] for own in self._frames.values()) and keywords.get("by") == "segment" and not usual:
            raise ValueError('keep takes the columns of a frame only by feature, and not with by="segment"')

    def columns(self, rows: Rows) -> dict[Any, Any]:
        """Each is a pandas array. A name that clashes gets its side as a prefix."""
        frames = {side: frame for side, frame in self._frames.items() if side in rows}
        columns: dict[Any, Any] = {}
        for side, frame in frames.items():
            for name, column in frame.items():
                if sum(name in other for other in frames.values()) > 1:
                    name = f"{side}_{name}"
                while name in rows or name in columns:
                    name = f"{side}_{name}"
                columns[name] = column.array.take(rows[side])
        return columns

    def added_to(self, rows: Rows) -> Rows:
        rows._columns |= {name: column.to_numpy() for name, column in self.columns(rows).items()}
        return rows
