"""Joins two Parquet layers with over 2 GiB of coordinates, on two worker processes of 1 GiB each.

It times that and a tenth of it, and then kills a worker part way through the smaller one.
"""

import os
import resource
import signal
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import dask_geopandas
import geopandas
import numpy as np
import pandas
import shapely
import skewline.dask
from distributed import Client

LINES_A_TILE, VERTICES_A_LINE, TILE_SIDE, TILES_A_ROW = 8000, 64, 2e4, 7
TILES = 140


def write_tile(folder: Path, layer: int, tile: int) -> None:
    rng = np.random.default_rng([layer, tile])
    starts = (rng.random((LINES_A_TILE, 1, 2)) + divmod(tile, TILES_A_ROW)) * TILE_SIDE
    lines = shapely.linestrings(starts + rng.normal(0, 5, (LINES_A_TILE, VERTICES_A_LINE, 2)).cumsum(axis=1))
    frame = geopandas.GeoDataFrame({"key": tile * LINES_A_TILE + np.arange(LINES_A_TILE)}, geometry=lines, crs=32633)
    frame.to_parquet(folder / f"{layer}-{tile:03}.parquet", compression=None)


def digest(rows: Any) -> Any:
    """The number of rows, and a sum that any lost, repeated or changed pair would change."""
    hashes = pandas.util.hash_pandas_object(pandas.DataFrame(rows[["key_left", "key_right"]]), index=False)
    return pandas.DataFrame({"rows": [len(rows)], "sum": [int((hashes % 2**32).sum())]})


def join(folder: Path, tiles: int) -> tuple[float, list[int]]:
    start = time.perf_counter()
    paths = ([str(path) for path in sorted(folder.glob(f"{layer}-*"))[:tiles]] for layer in (0, 1))
    left, right = (dask_geopandas.read_parquet(some) for some in paths)
    rows = skewline.dask.sjoin(left, right, predicate="dwithin", distance=10)
    totals = rows.map_partitions(digest, meta={"rows": int, "sum": int}).sum().compute()
    return time.perf_counter() - start, totals.tolist()


def workers(client: Any) -> list[int]:
    return sorted(client.run(os.getpid).values())


def main(folder: Path) -> None:
    with Client(
        n_workers=2, threads_per_worker=1, memory_limit="1GiB", host="127.0.0.1", dashboard_address=None
    ) as client:
        client.gather([client.submit(write_tile, folder, layer, tile) for layer in (0, 1) for tile in range(TILES)])
        before = workers(client)
        join(folder, 2)
        (small, wanted), (large, totals) = join(folder, TILES // 10), join(folder, TILES)
        peak = max(client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss).values()) / 1024
        size = 2 * TILES * LINES_A_TILE * VERTICES_A_LINE * 16 / 2**30
        print(f"{size:.2f} GiB of coordinates: {totals[0]} rows in {large:.1f} s; a tenth in {small:.1f} s")
        print(
            f"Growth {large / small:.1f}× (target 13×). A worker's peak: {peak:.0f} MiB; restarted: {workers(client) != before}"
        )
        victim = workers(client)[0]
        threading.Timer(small / 2, os.kill, [victim, signal.SIGKILL]).start()
        if join(folder, TILES // 10)[1] != wanted or victim in workers(client):
            raise SystemExit("The rows changed when a worker was killed, or it was not killed in time.")
        print("With a worker killed part way, the rows are the same.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
