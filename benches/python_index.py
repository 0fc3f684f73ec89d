"""`skewline.Index` beside shapely's tree on two threads. Both start from shapely objects, and build their index."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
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


def clocked(run: Callable[[], int]) -> tuple[float, int]:
    start, count = time.perf_counter(), run()
    return time.perf_counter() - start, count


def one_at_a_time(index: Any, points: Any, method: str, *arguments: Any) -> int:
    ask = getattr(index, method)
    return sum(len(ask(point, *arguments)) > 0 for point in points)


def prepared_polygons(districts: Any, points: Any) -> int:
    """shapely's quicker way round."""
    query = partial(shapely.STRtree(points).query, predicate="contains")
    with ThreadPoolExecutor(2) as pool:
        return sum(pairs.shape[1] for pairs in pool.map(query, np.array_split(districts, 16)))


def show(name: str, target: float, theirs: Callable[[], tuple[float, int]], mine: Callable[[], tuple[float, int]]) -> None:
    (peer, wanted), (own, found) = best(theirs, 2), best(mine, 3)
    if found != wanted:
        raise SystemExit(f"{name}: shapely found {wanted} pairs, and skewline {found}")
    verdict = f"target {target}×{' **missed**' if peer / own < target else ''}"
    print(f"| {name} | {found} | {peer * 1e3:.0f} ms | {peer / own:.1f}× ({own * 1e3:.0f} ms, {verdict}) |")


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
        show(name, target, partial(timed, a, b, work), partial(ours, a, b, work))
    indexes, few = (shapely.STRtree(streets), skewline.Index(streets)), np.asarray(points)[:5000]
    questions: dict[str, list[Any]] = {"within 50 m": ["query", "dwithin", 50], "nearest": ["query_nearest"]}
    for name, question in questions.items():
        theirs, mine = (partial(clocked, partial(one_at_a_time, index, few, *question)) for index in indexes)
        show(f"One point a call on a built index, 5,000 times: {name}", 1, theirs, mine)
    many = shapely.points(np.random.default_rng(6).uniform(0, 1e5, (1_000_000, 2)))
    districts = shapely.buffer(walks(7, np.full(125, 4), 2000, 1, (1e5, 1e5)), 2000, quad_segs=6)
    within = partial(clocked, lambda: skewline.Index(districts).query(many, "within").shape[1])
    show("A million points within 125 districts", 3, partial(clocked, partial(prepared_polygons, districts, many)), within)


if __name__ == "__main__":
    main()
