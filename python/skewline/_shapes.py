"""Features as coordinates and offsets, whatever they came from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ._arrays import Array, Floats, Positions, laid_out


@dataclass(frozen=True, eq=False)
class Shapes:
    """Vertices make paths, paths make parts, and parts make features. A level without offsets has one in each."""

    coordinates: Floats
    paths: Array | None = None
    parts: Array | None = None
    features: Array | None = None
    # Whether each part is a polygon. It is given exactly when `parts` is.
    polygons: Array | None = None
    # Of the segment that starts at each vertex.
    radii: Floats | None = None

    @classmethod
    def of_array(cls, array: Array) -> Shapes:
        """Each point or segment is a feature."""
        paths = np.arange(0, 2 * len(array) + 1, 2, dtype=np.uint32) if array.ndim == 3 else None
        return cls(laid_out(array).reshape(-1, array.shape[-1]), paths)

    @property
    def dimensions(self) -> int:
        return int(self.coordinates.shape[1])

    def __len__(self) -> int:
        levels = [offsets for offsets in (self.features, self.parts, self.paths) if offsets is not None]
        return len(levels[0]) - 1 if levels else len(self.coordinates)

    def flat(self) -> Shapes:
        return self if self.dimensions == 2 else replace(self, coordinates=laid_out(self.coordinates[:, :2]))

    def solid(self) -> Shapes:
        """An empty layer fits any number of dimensions."""
        return self if len(self.coordinates) else replace(self, coordinates=np.empty((0, 3)))

    def vertex_offsets(self) -> Positions:
        """Where each feature's vertices start, and where the last one's end."""
        offsets = np.arange(len(self) + 1)
        for level in (self.features, self.parts, self.paths):
            offsets = offsets if level is None else level[offsets].astype(np.int64)
        return offsets

    def with_radii(self, radii: Array) -> Shapes:
        """With one radius for each feature."""
        offsets, each = self.vertex_offsets(), np.zeros(len(self.coordinates))
        each[offsets[0] : offsets[-1]] = np.repeat(radii, np.diff(offsets))
        return replace(self, radii=each)

    def bounds(self) -> Floats:
        """West, south, east and north of each feature, or NaN if it is empty."""
        offsets, bounds = self.vertex_offsets(), np.full((len(self), 4), np.nan)
        filled, points = np.flatnonzero(np.diff(offsets)), self.coordinates[: offsets[-1], :2]
        if len(filled):
            bounds[filled] = np.hstack([pick.reduceat(points, offsets[filled]) for pick in (np.minimum, np.maximum)])
        return bounds

    def segment_numbers(self, vertices: Positions) -> Positions:
        """The segment that starts at each of these vertices, with points numbered last. -1 stays -1."""
        if self.paths is None or not len(vertices):
            return vertices
        starts = self.paths.astype(np.int64)
        lengths = np.diff(starts)
        path = np.clip(np.searchsorted(starts, vertices, "right") - 1, 0, len(lengths) - 1)
        before, is_point = np.r_[0, np.cumsum(np.maximum(lengths - 1, 0))], lengths == 1
        numbers = np.where(
            is_point[path], before[-1] + np.cumsum(is_point)[path] - 1, before[path] + vertices - starts[path]
        )
        return np.where(vertices < 0, -1, numbers)
