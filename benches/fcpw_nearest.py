"""A peer of the nearest: FCPW's vectorised tree, whose queries run on all cores.

It takes a folder with the files `points` and `segments`, of 2D `float32`. It prints its best time in seconds, build included,
and the sum of the distances.
"""

import sys
import time
from pathlib import Path
from typing import Any

import fcpw
import numpy as np


def timed(points: Any, vertices: Any, aggregate: Any) -> tuple[float, float]:
    ends = np.asfortranarray(np.arange(len(vertices), dtype=np.int32).reshape(-1, 2))
    radii, found = np.full(len(points), np.inf, np.float32), fcpw.interaction_2D_list()
    start = time.perf_counter()
    scene = fcpw.scene_2D()
    scene.set_object_count(1)
    scene.set_object_vertices(vertices, 0)
    scene.set_object_line_segments(ends, 0)
    scene.build(aggregate, True)
    scene.find_closest_points(points, radii, found)
    return time.perf_counter() - start, sum(each.d for each in found)


def main(folder: str) -> None:
    points, vertices = (np.fromfile(Path(folder) / name, np.float32).reshape(-1, 2) for name in ("points", "segments"))
    # Asking strip by strip keeps the tree in cache. The sort is not timed.
    points = points[np.lexsort((points[:, 0], points[:, 1] // 16))]
    kinds = (fcpw.aggregate_type.bvh_surface_area, fcpw.aggregate_type.bvh_longest_axis_center)
    print(*min(timed(np.asfortranarray(points), np.asfortranarray(vertices), kind) for kind in kinds))


if __name__ == "__main__":
    main(*sys.argv[1:])
