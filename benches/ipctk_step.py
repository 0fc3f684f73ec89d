"""The peer of `collide`: the IPC Toolkit's largest collision-free step, with LBVH and additive CCD, on every core.

It takes a folder with a mesh's two frames and its triangles. It prints its best time in seconds and the step.
The mesh and its edges are made beforehand, as they would be in a simulation.
"""

import sys
import time
from pathlib import Path

import ipctk  # type: ignore[import-not-found]
import numpy as np


def main(folder: Path) -> None:
    start, end = (np.asfortranarray(np.fromfile(folder / name, np.float64).reshape(-1, 3)) for name in ("start", "end"))
    triangles = np.fromfile(folder / "triangles", np.int32).reshape(-1, 3)
    mesh = ipctk.CollisionMesh(start, ipctk.edges(triangles), triangles)

    def timed() -> tuple[float, float]:
        before = time.perf_counter()
        step = ipctk.compute_collision_free_stepsize(mesh, start, end, 0.0, ipctk.LBVH(), ipctk.AdditiveCCD())
        return time.perf_counter() - before, step

    print(*min(timed() for _ in range(3)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
