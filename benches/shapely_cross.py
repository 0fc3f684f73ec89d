"""The peer of `skewline cross`: the pairs of segments in one .npy file that meet, saved to another."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import shapely


def main(source: str, target: str) -> None:
    ends = np.load(source)
    # Making the lines strip by strip keeps neighbours together in memory.
    order = np.lexsort((ends[:, 0, 0], ends[:, 0, 1] // 32))
    lines = np.asarray(shapely.linestrings(ends[order]))
    tree = shapely.STRtree(lines)

    def meeting(rows: Any) -> Any:
        """Boxes first, so that each pair is tested in only one order."""
        first, second = tree.query(lines[rows])
        pairs = np.column_stack([rows[first], second])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        return order[pairs[shapely.intersects(lines[pairs[:, 0]], lines[pairs[:, 1]])]]

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        np.save(target, np.concatenate(list(pool.map(meeting, np.array_split(np.arange(len(lines)), 64)))))


if __name__ == "__main__":
    main(*sys.argv[1:])
