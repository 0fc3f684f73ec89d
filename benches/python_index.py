"""`skewline.Index` beside shapely's tree on two threads. Both start from shapely objects, and build their index."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
import skewline
from shapely_features import timed


def walks(seed: int, steps: Any, step: float, turn: float, spread: tuple[float, float]) -> Any:
    """A line for each count of steps, whose heading wanders."""
    rng = np.random.default_rng(seed)
    owner, firsts = np.repeat(np.arange(len(steps)), steps + 1), np.r_[0, np.cumsum(steps + 1)[:-1]]

    def along(values: Any) -> Any:
        sums = np.cumsum(values, axis=0)
        return sums - sums[firsts][owner]

    heading = rng.uniform(0, 2 * np.pi, len(steps))[owner] + along(rng.uniform(-turn, turn, len(owner)))
    starts = rng.uniform(0, spread, (len(steps), 2))[owner]
    return shapely.linestrings(starts + along(step * np.c_[np.cos(heading), np.sin(heading)]), indices=owner)


def ours(a: Any, b: Any, work: str) -> tuple[float, int]:
    start, index = time.perf_counter(), skewline.Index(b)
    if work == "nearest":
        pairs = index.query_nearest(a, all_matches=False)
    else:
        pairs = index.query(a, "intersects") if work == "intersects" else index.query(a, "dwithin", float(work))
    return time.perf_counter() - start, pairs.shape[1]


def best(run: Callable[[], tuple[float, int]], times: int) -> tuple[float, int]:
    return min(run() for _ in range(times))


def main() -> None:
    blocks = np.random.default_rng(0).geometric(1 / 6, 300_000)
    streets, others = (walks(seed, blocks, 80, 0.05, (1e5, 1e5)) for seed in (1, 2))
    rail = walks(3, np.full(17_600, 64), 0.04, 0.3, (1200, 480))
    borders = walks(4, np.full(8000, 140), 0.04, 0.3, (1200, 480))
    points = shapely.points(np.random.default_rng(5).uniform(0, 1e5, (300_000, 2)))
    print("| Work | Pairs | shapely | skewline |\n|---|---|---|---|")
    for name, a, b, work, target in [
        ("300,000 streets against as many, intersects", streets, others, "intersects", 4),
        ("The same, within 20 m", streets, others, "20", 10),
        ("Long, sparse lines, intersects", rail, borders, "intersects", 1.5),
        ("The same, within 0.2", rail, borders, "0.2", 1.5),
        ("300,000 points, each one's nearest street", points, streets, "nearest", 15),
    ]:
        (peer, wanted), (own, found) = best(partial(timed, a, b, work), 2), best(partial(ours, a, b, work), 3)
        if found != wanted:
            raise SystemExit(f"{name}: shapely found {wanted} pairs, and skewline {found}")
        verdict = f"target {target}×{' **missed**' if peer / own < target else ''}"
        print(f"| {name} | {found} | {peer * 1e3:.0f} ms | {peer / own:.1f}× ({own * 1e3:.0f} ms, {verdict}) |")


if __name__ == "__main__":
    main()
