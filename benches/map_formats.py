"""The peer of the map readers: pyogrio or pyarrow, with shapely.

It takes a folder with a layer's coordinates and offsets, and writes that layer there in each format.
For each it prints the file's name and its best time in seconds, from the file to geometries and names.
"""

import sys
import time
from pathlib import Path

import geopandas
import pyarrow.parquet
import pyogrio
import shapely
from shapely_features import layer

NAMES = ["a.shp", "a.shp.zip", "a.gpkg", "a.fgb", "a.parquet", "a.geojson", "a.csv"]


def write(frame: geopandas.GeoDataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix == ".csv":
        pyogrio.write_dataframe(frame, path, layer_options={"GEOMETRY": "AS_WKT"})
    else:
        pyogrio.write_dataframe(frame, path)


def seconds(path: Path) -> float:
    start = time.perf_counter()
    if path.suffix == ".parquet":
        cells = pyarrow.parquet.read_table(path)["geometry"]
    else:
        about, table = pyogrio.read_arrow(path, columns=["name"])
        cells = table[about["geometry_name"] or "wkb_geometry"]
    shapely.from_wkb(cells.to_numpy(zero_copy_only=False))
    return time.perf_counter() - start


def main(folder: Path) -> None:
    lines = layer(folder, "a")
    frame = geopandas.GeoDataFrame({"name": [f"s{i}" for i in range(len(lines))]}, geometry=lines, crs=32633)
    for name in NAMES:
        write(frame, folder / name)
        print(name, min(seconds(folder / name) for _ in range(2)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
