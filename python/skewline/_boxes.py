"""Boxes round geometries, and bounds on the distances between them. A box is its least corner and then its greatest."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pyproj

from ._arrays import Floats

# Distances are bounded with this share to spare: in a plane for rounding, and on the ground also for the error
# of a projection that is measured as it is.
FLAT_SLACK, GROUND_SLACK = 1e-12, 0.02
EQUATOR_RADIUS, ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3
# No shortest path on the Earth curves more tightly than a circle of this radius, in metres.
LEAST_RADIUS = 6_335_439.0
# In metres. PROJ and the library may choose different shifts between two datums.
DATUM_SLACK = 500.0


def map_boxes(frame: Any) -> Floats:
    """NaN for a geometry that is missing or empty."""
    return np.asarray(frame.geometry.array.bounds, np.float64).reshape(-1, 4)


def around(boxes: Floats) -> Floats:
    """It is NaN if every box is, and so is then near to nothing."""
    least, greatest = np.hsplit(boxes, 2)
    return np.concatenate([np.fmin.reduce(least, initial=np.nan), np.fmax.reduce(greatest, initial=np.nan)])


def _round_grids(on_map: Floats, convert: Callable[[Floats, Floats], Floats]) -> Floats:
    """Every point of a box on the map is within a step of the grid of three by three points across it."""
    xs, ys = (np.linspace(on_map[:, axis], on_map[:, axis + 2], 3, axis=1) for axis in (0, 1))
    grid = convert(*np.broadcast_arrays(xs[:, :, None], ys[:, None, :]))
    steps = [np.linalg.norm(np.diff(grid, axis=axis), axis=3).max(axis=(1, 2)) for axis in (1, 2)]
    step = np.maximum(*steps)[:, None]
    return np.hstack([grid.min(axis=(1, 2)) - step, grid.max(axis=(1, 2)) + step])


class Ruler:
    """Measures in the coordinates' own unit, or in metres with boxes in Earth-centred space."""

    def __init__(self, is_on_ground: bool, crs: pyproj.CRS | None) -> None:
        self.is_on_ground, self.crs = is_on_ground, crs
        self._slack = GROUND_SLACK if is_on_ground else FLAT_SLACK
        # A local grid has a unit, and no place on the Earth.
        self._is_on_earth = is_on_ground and (crs is None or crs.geodetic_crs is not None)

    def on_map(self, frame: Any) -> Floats:
        """The boxes in the ruler's system. One that this system does not reach has no bounds."""
        own = map_boxes(frame)
        if self.crs is None or frame.crs is None or frame.crs == self.crs:
            return own
        convert = pyproj.Transformer.from_crs(frame.crs, self.crs, always_xy=True).transform
        metres_a_unit = self.crs.axis_info[0].unit_conversion_factor * (EQUATOR_RADIUS if self.crs.is_geographic else 1)
        with np.errstate(invalid="ignore"):
            boxes = _round_grids(own, lambda x, y: np.stack(convert(x, y), axis=-1))
        boxes += np.repeat([-DATUM_SLACK, DATUM_SLACK], 2) / metres_a_unit
        boxes[~np.isfinite(boxes).all(axis=1) & ~np.isnan(own[:, 0])] = np.repeat([-np.inf, np.inf], 2)
        return boxes

    def boxes(self, frame: Any) -> Floats:
        on_map = self.on_map(frame)
        if not self._is_on_earth:
            return on_map * (self.crs.axis_info[0].unit_conversion_factor if self.is_on_ground and self.crs else 1)
        places = self._in_space(on_map[:, 0], on_map[:, 1])
        boxes = np.hstack([places, places])
        extended = np.flatnonzero((on_map[:, :2] < on_map[:, 2:]).any(axis=1))
        boxes[extended] = _round_grids(on_map[extended], self._in_space)
        # What has no place on the Earth is left for the join to refuse.
        boxes[np.isnan(boxes).any(axis=1) & ~np.isnan(on_map[:, 0])] = np.repeat([-np.inf, np.inf], 3)
        return boxes

    def _in_space(self, x: Floats, y: Floats) -> Floats:
        radians_a_unit = np.pi / 180
        if self.crs is not None and (geographic := self.crs.geodetic_crs) is not None:
            x, y = pyproj.Transformer.from_crs(self.crs, geographic, always_xy=True).transform(x, y)
            radians_a_unit = geographic.axis_info[0].unit_conversion_factor
        with np.errstate(invalid="ignore"):
            lon, lat = x * radians_a_unit, y * radians_a_unit
            radius = EQUATOR_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
            across, up = radius * np.cos(lat), radius * (1 - ECCENTRICITY_SQUARED) * np.sin(lat)
            return np.stack([across * np.cos(lon), across * np.sin(lon), up], axis=-1)

    def gaps(self, boxes: Floats, box: Floats) -> Floats:
        """A little under the least distance from each of the boxes to one box."""
        (least, greatest), (own_least, own_greatest) = np.hsplit(boxes, 2), np.split(box, 2)
        apart = np.maximum(np.maximum(least - own_greatest, own_least - greatest), 0)
        # Two names for one place, such as 180° and -180°, are a rounding error apart in space.
        return np.asarray(np.hypot.reduce(apart, axis=1) * (1 - self._slack) - (1e-6 if self._is_on_earth else 0))

    def spans(self, boxes: Floats, box: Floats) -> Floats:
        """At least the greatest distance from a point in each of the boxes to a point in one box."""
        (least, greatest), (own_least, own_greatest) = np.hsplit(boxes, 2), np.split(box, 2)
        lengths = np.hypot.reduce(np.maximum(greatest - own_least, own_greatest - least), axis=1)
        if self._is_on_earth:
            lengths = 2 * LEAST_RADIUS * np.arcsin(np.minimum(lengths / (2 * LEAST_RADIUS), 1))
        return np.asarray(lengths * (1 + self._slack))
