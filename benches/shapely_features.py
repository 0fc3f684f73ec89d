"""The peer of the feature joins: shapely's tree on two threads, from geometries that are already in memory.

It takes a folder with each layer's coordinates and offsets, and `intersects`, `nearest` or a distance.
It prints its best time in seconds, build included, and the number of pairs.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import shapely


def layer(folder: Path, name: str) -> Any:
    coordinates = np.fromfile(folder / f"{name}.coordinates", np.float64).reshape(-1, 2)
    offsets = np.fromfile(folder / f"{name}.offsets", np.uint32)
    sizes = (offsets[1:] - offsets[:-1]).astype(np.int64)
    if sizes.max() == 1:
        return shapely.points(coordinates)
    return shapely.linestrings(coordinates, indices=np.repeat(np.arange(len(sizes)), sizes))


def timed(a: Any, b: Any, work: str) -> tuple[float, int]:
    start = time.perf_counter()
    tree = shapely.STRtree(b)

    def pairs(some: Any) -> int:
        if work == "nearest":
            return int(tree.query_nearest(some, all_matches=False).shape[1])
        if work == "intersects":
            return int(tree.query(some, predicate="intersects").shape[1])
        return int(tree.query(some, predicate="dwithin", distance=float(work)).shape[1])

    with ThreadPoolExecutor(2) as pool:
        count = sum(pool.map(pairs, np.array_split(a, 16)))
    return time.perf_counter() - start, count


def main(folder: str, work: str) -> None:
    a, b = (layer(Path(folder), name) for name in "ab")
    orders = [(a, b)] if work == "nearest" else [(a, b), (b, a)]
    print(*min(timed(first, second, work) for first, second in orders))


if __name__ == "__main__":
    main(*sys.argv[1:])
