"""The peer of `skewline cross`: the pairs of segments in one .npy file that meet, saved to another."""

import sys

import numpy as np
import shapely


def main(source: str, target: str) -> None:
    lines = np.asarray(shapely.linestrings(np.load(source)))
    pairs = shapely.STRtree(lines).query(lines, predicate="intersects")
    np.save(target, pairs[:, pairs[0] < pairs[1]].T)


if __name__ == "__main__":
    main(*sys.argv[1:])
