"""Stand-ins for GeoPandas' `sjoin` and `sjoin_nearest`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Backend, Edges, Floats, Positions
from ._calls import warn
from ._geometry import Geometry, convertible, crs_of
from ._index import Index

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

How: TypeAlias = Literal["inner", "left", "right"]
Suffixes: TypeAlias = tuple[str | None, str | None]
Names: TypeAlias = tuple[str, str]

NAMES = "left_df", "right_df"


def sjoin(
    left_df: GeoDataFrame,
    right_df: GeoDataFrame,
    how: How = "inner",
    predicate: str | None = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: ArrayLike | None = None,
    on_attribute: Hashable | Sequence[Hashable] | None = None,
    *,
    use_z: bool = False,
    metres: bool | None = None,
    edges: Edges | None = None,
    backend: Backend = "auto",
) -> GeoDataFrame:
    """What `geopandas.sjoin` gives, for every predicate.

    Two systems are converted, and `distance` is in the unit of `left_df`. `metres=True` takes it in metres on the ground.
    Longitude and latitude need that, or `metres=False` for degrees. `use_z` measures in 3D.
    """
    shared = check(left_df, right_df, how, on_attribute)
    options: dict[str, Any] = {"use_z": use_z, "metres": metres, "edges": edges, "backend": backend}
    asked, index = indexed(left_df, right_df, NAMES)
    left, right = agreeing(index.query(asked, predicate, distance, **options), left_df, right_df, shared)
    right_df = right_df.drop(columns=shared)
    if how == "right":
        order = np.argsort(right, kind="stable")
        return assemble(right_df, attributes(left_df), right[order], left[order], how, (lsuffix, rsuffix))
    return assemble(left_df, attributes(right_df), left, right, how, (lsuffix, rsuffix))


def sjoin_nearest(
    left_df: GeoDataFrame,
    right_df: GeoDataFrame,
    how: How = "inner",
    max_distance: float | None = None,
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance_col: str | None = None,
    exclusive: bool = False,
    *,
    k: int = 1,
    use_z: bool = False,
    metres: bool | None = None,
    edges: Edges | None = None,
    backend: Backend = "auto",
) -> GeoDataFrame:
    """What `geopandas.sjoin_nearest` gives, for the `k` nearest and all that are as near as the last.

    Two systems are converted, and distances are in the unit of the frame whose geometry is kept. Longitude and latitude
    are measured in metres, as any system is with `metres=True`. A `max_distance` for them needs that, or `metres=False`.
    """
    check(left_df, right_df, how)
    kept, other = (right_df, left_df) if how == "right" else (left_df, right_df)
    options: dict[str, Any] = {"k": k, "use_z": use_z, "metres": metres, "edges": edges, "backend": backend}
    asked, index = indexed(kept, other, NAMES[::-1] if how == "right" else NAMES)
    found = index.query_nearest(asked, max_distance, distance_col is not None, exclusive, **options)
    (rows, other_rows), distances = (found, None) if distance_col is None else found
    return assemble(kept, attributes(other), rows, other_rows, how, (lsuffix, rsuffix), distance_col, distances)


def check(
    left: GeoDataFrame, right: GeoDataFrame, how: str, on_attribute: Any = None, names: Names = NAMES
) -> list[Hashable]:
    """Refuses what GeoPandas refuses, and gives the columns that must be equal."""
    from geopandas import GeoDataFrame

    if how not in ("inner", "left", "right"):
        raise ValueError(f'how is {how!r}, not "inner", "left" or "right"')
    shared = (
        [] if on_attribute is None else list(on_attribute) if isinstance(on_attribute, list | tuple) else [on_attribute]
    )
    for name, frame in zip(names, (left, right)):
        if not isinstance(frame, GeoDataFrame):
            raise ValueError(f"{name} is a {type(frame).__name__}, not a GeoDataFrame")  # noqa: TRY004
        for column in shared:
            if column not in frame or column == frame.geometry.name:
                raise ValueError(f"on_attribute names {column!r}, which is no column of {name} other than its geometry")
    if (left.crs is None) != (right.crs is None):
        systems = " and ".join("none" if crs is None else crs.to_string()[:60] for crs in (left.crs, right.crs))
        warn([f"CRS mismatch: the frames' systems are {systems}, so both are taken to be in the one that is known"])
    return shared


def indexed(asking: GeoDataFrame, searched: GeoDataFrame, names: Names) -> tuple[Geometry, Index]:
    shapes = convertible(searched.geometry, names[1], crs_of(asking))
    return Geometry(asking.geometry, names[0]), Index(Geometry(shapes, names[1]))


def agreeing(pairs: Positions, left: GeoDataFrame, right: GeoDataFrame, shared: list[Hashable]) -> Positions:
    """The pairs whose `shared` columns are equal."""
    for column in shared:
        first, second = (frame[column].iloc[rows].reset_index(drop=True) for frame, rows in zip((left, right), pairs))
        pairs = pairs[:, (first == second).to_numpy(bool, na_value=False)]
    return pairs


def attributes(frame: GeoDataFrame) -> DataFrame:
    frame = _with_flat_columns(frame)
    return frame.drop(columns=[frame.geometry.name])


def _with_flat_columns(frame: GeoDataFrame) -> GeoDataFrame:
    """As in GeoPandas' joins, a name of several levels becomes one tuple."""
    if frame.columns.nlevels == 1:
        return frame
    import pandas

    name, flat = frame.geometry.name, frame.copy(deep=False)
    padded = name if isinstance(name, tuple) else (name, *[""] * (frame.columns.nlevels - 1))
    flat.columns = pandas.Index([name if each == padded else each for each in frame.columns], tupleize_cols=False)
    return flat


def assemble(
    kept: GeoDataFrame,
    other: DataFrame,
    rows: Positions,
    other_rows: Positions,
    how: How,
    suffixes: Suffixes,
    distance_col: str | None = None,
    distances: Floats | None = None,
) -> GeoDataFrame:
    """The joined frame, which has the geometry and the index of `kept`. The pairs are sorted by its rows."""
    import pandas

    kept = _with_flat_columns(kept)
    if how != "inner":
        unmatched = np.flatnonzero(np.bincount(rows, minlength=len(kept)) == 0)
        places = np.searchsorted(rows, unmatched)
        rows, other_rows = np.insert(rows, places, unmatched), np.insert(other_rows, places, -1)
        distances = None if distances is None else np.insert(distances, places, np.nan)
    kept_suffix, other_suffix = suffixes[::-1] if how == "right" else suffixes
    own, theirs = _flattened(kept, kept_suffix, other), _flattened(other, other_suffix, kept)
    common = set(own.columns) & set(theirs.columns)
    if common and not any(suffixes):
        raise ValueError(
            f"both frames have the columns {sorted(map(str, common))}, and there is no suffix to tell them apart"
        )
    own = _suffixed(own, common - {kept.geometry.name}, kept_suffix).take(rows)
    theirs = _suffixed(theirs, common, other_suffix).reindex(other_rows)
    halves = [own.reset_index(drop=True), theirs.reset_index(drop=True)]
    # pandas compares the attrs of what it joins, and fails on the Series that dask-geopandas keeps there.
    for half in halves:
        half.attrs = {}
    joined = pandas.concat(halves[::-1] if how == "right" else halves, axis=1)
    if how == "right":
        joined = joined.set_geometry(kept.geometry.name)
    joined = joined.set_index(list(own.columns[: kept.index.nlevels]))
    joined.index.names = [None if before is None else now for before, now in zip(kept.index.names, joined.index.names)]
    if distance_col is not None:
        joined[distance_col] = distances
    return joined


def _flattened(frame: DataFrame, suffix: str | None, other: DataFrame) -> DataFrame:
    """With its index as its first columns. An unnamed level is called after the suffix."""
    names = list(frame.index.names)
    for level in (level for level, name in enumerate(names) if name is None):
        names[level] = f"index_{suffix}{level if len(names) > 1 else ''}"
        if names[level] in frame.columns or names[level] in other.columns:
            raise ValueError(f"{names[level]!r} cannot be a column name in the frames being joined")
    return frame.rename_axis(index=names).reset_index()


def _suffixed(frame: DataFrame, names: set[Hashable], suffix: str | None) -> DataFrame:
    return frame if suffix is None else frame.rename(columns={name: f"{name}_{suffix}" for name in names})
