"""`clip` and `split` beside shapely. Both start from shapely objects and end with the stretches' geometry.

    python benches/python_stretches.py [districts] [near] [noding] [growth]

shapely works on two threads, but for `node`, which is one call. Its time is that of one run, and ours the best of two.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import geopandas
import numpy as np
import sections
import shapely
import skewline
from python_index import walks

WITHIN = 50
TARGETS = {"districts": 5, "near": 30, "noding": 20}


def layers(name: str, share: float) -> tuple[Any, Any]:
    """Streets of six blocks on average, and what they are cut by. The density is the same at every size."""
    side, count = 1e5 * share**0.5, round((217_000 if name == "noding" else 300_000) * share)
    blocks = np.random.default_rng(0).geometric(1 / 6, count)
    streets = walks(1, blocks, 80, 0.05, (side, side))
    if name == "districts":
        centres = shapely.multipoints(np.random.default_rng(2).uniform(0, side, (round(400 * share), 2)))
        cells = shapely.clip_by_rect(shapely.get_parts(shapely.voronoi_polygons(centres)), 0, 0, side, side)
        return streets, shapely.segmentize(cells, 80)
    return streets, walks(2, blocks[: count // 10], 80, 0.05, (side, side))


def ours(name: str, streets: Any, others: Any) -> float:
    lines = geopandas.GeoSeries(streets)
    if name == "noding":
        return len(skewline.split(lines, backend="cpu"))
    options: dict[str, Any] = {"within": WITHIN, "by": "segment"} if name == "near" else {}
    return float(skewline.clip(lines, others, backend="cpu", **options)["length"].sum())


def theirs(name: str, streets: Any, others: Any) -> float:
    if name == "noding":
        return int(shapely.get_num_geometries(shapely.node(shapely.multilinestrings(streets))))
    with ThreadPoolExecutor(2) as pool:
        if name == "near":
            buffers = np.concatenate(list(pool.map(lambda some: shapely.buffer(some, WITHIN), np.array_split(others, 16))))
            tree = shapely.STRtree(buffers)
            return sum(pool.map(lambda some: length_in_buffers(some, tree), np.array_split(streets, 16)))
        tree = shapely.STRtree(streets)
        return sum(pool.map(lambda some: length_in_districts(some, tree), np.array_split(others, 16)))


def length_in_districts(districts: Any, tree: Any) -> float:
    shapely.prepare(districts)
    district, street = tree.query(districts, "intersects")
    rims, lines = districts[district], tree.geometries[street]
    is_cut = ~shapely.contains_properly(rims, lines)
    lines[is_cut] = shapely.intersection(lines[is_cut], rims[is_cut])
    return float(shapely.length(lines).sum())


def length_in_buffers(streets: Any, tree: Any) -> float:
    street, buffer = tree.query(streets, "intersects")
    met, firsts = np.unique(street, return_index=True)
    groups = np.split(tree.geometries[buffer], firsts[1:])
    unions = [group[0] if len(group) == 1 else shapely.union_all(group) for group in groups]
    return float(shapely.length(shapely.intersection(streets[met], np.array(unions))).sum())


def timed(work: Callable[[str, Any, Any], float], name: str, inputs: tuple[Any, Any]) -> tuple[float, float]:
    start, answer = time.perf_counter(), work(name, *inputs)
    return time.perf_counter() - start, answer


def compare(name: str) -> None:
    inputs = layers(name, 1)
    (peer, wanted), (own, found) = timed(theirs, name, inputs), min(timed(ours, name, inputs) for _ in range(2))
    # A buffer is a polygon within the true circle, so it gives a little less.
    assert abs(found / wanted - 1) < (1e-3 if name == "near" else 1e-6), (name, found, wanted)
    print(f"| {name} | {peer * 1e3:.0f} ms | {sections.ratio(peer, own, TARGETS[name])} |", flush=True)


def seconds_at(name: str, share: float) -> float:
    inputs = layers(name, share)
    return min(timed(ours, name, inputs) for _ in range(2))[0]


if __name__ == "__main__":
    sections.run(list(TARGETS), compare, seconds_at)
