"""Each call beside its command, on the samples."""

import io
import os
import shutil
import subprocess
import warnings

import geopandas
import numpy as np
import pandas
import pytest
import skewline

CASES = [
    ("near", "axon.swc dendrite.swc", {"within": 2, "by": "segment"}),
    ("near", "axon.swc dendrite.swc", {"radii": True, "within": 0.5, "by": "feature"}),
    ("near", "axon.swc", {"within": 3, "by": "segment"}),
    ("near", "axon.swc", {"within": 0, "by": "segment", "adjacent": True}),
    ("near", "neurons", {"within": 2, "by": "segment", "between": True}),
    ("near", "roads.geojson rivers.geojson", {"within": "200m", "by": "feature"}),
    ("near", "feet.gpkg rivers.geojson", {"within": 200, "metres": True, "by": "segment"}),
    ("nearest", "wells.csv mercator.gpkg", {"k": 2, "metres": True, "by": "feature"}),
    ("nearest", "mercator.gpkg wells.csv", {"edges": "straight", "ties": True, "metres": True, "by": "feature"}),
    ("nearest", "axon.swc plan.csv", {"by": "segment"}),
    ("nearest", "axon.swc plan.csv", {"xy": True, "by": "segment"}),
    ("cross", "roads.geojson rivers.geojson", {"by": "point"}),
    ("cross", "roads.geojson rivers.geojson", {"edges": "geodesic", "by": "feature"}),
    ("cross", "axon.swc region.obj", {"faces": True, "by": "point"}),
    ("nearest", "axon.swc region.obj", {"faces": True, "by": "segment"}),
    ("near", "neurons region.obj", {"faces": True, "within": 1, "by": "feature"}),
    ("cast", "rays.csv region.obj", {"faces": True}),
    ("cast", "rays.csv axon.swc", {"radii": True, "within": 20, "any": True}),
    ("clip", "roads.geojson rivers.geojson", {"within": "200m", "by": "feature"}),
    ("clip", "axon.swc region.obj", {"faces": True, "outside": True}),
    ("split", "mercator.gpkg rivers.geojson", {"metres": True}),
    ("conflicts", "ships.csv", {"within": "500m", "horizon": "10min"}),
    ("conflicts", "ships.csv", {"within": "500m", "horizon": 300, "every": "2min", "min_speed": "1kn"}),
    ("conflicts", "tracks.csv", {"within": 5, "horizon": 60}),
    ("encounters", "ships.csv", {"within": "500m", "min_duration": "10s"}),
    ("encounters", "ships.csv", {"within": "900m", "min_speed": "3kn", "both_moving": True}),
    ("nearest", "axon.swc dendrite.swc", {"unit": "8nm", "output_unit": "um", "by": "segment"}),
    ("collide", "axon.swc axon.swc", {"gap": 5}),
    ("collide", "axon.swc axon.swc", {"gap": 5, "radii": True, "first": True}),
    ("pairs nearest", "pairs.csv", {"a_as": "line", "steady": True}),
    ("pairs cpa", "pairs.npy", {"horizon": "1min"}),
    ("pairs line-plane", "pairs.npy", {"a_as": "ray"}),
    ("pairs planes", "pairs.npy", {}),
]
READERS = {"near": skewline.read, "nearest": skewline.read, "cross": skewline.read}
READERS |= {"encounters": skewline.read_trajectories}


@pytest.fixture(scope="module")
def folder(samples, tmp_path_factory):
    folder = shutil.copytree(samples, tmp_path_factory.mktemp("commands"), dirs_exist_ok=True)
    shutil.copytree(samples, folder / "neurons", ignore=shutil.ignore_patterns("*.csv", "*json", "*.obj"))
    roads = geopandas.read_file(samples / "roads.geojson")
    roads.to_crs(3857).to_file(folder / "mercator.gpkg")
    roads.to_crs("+proj=utm +zone=26 +datum=WGS84 +units=ft").to_file(folder / "feet.gpkg")
    (folder / "plan.csv").write_text("x0,y0,x1,y1\n0,0,90,40\n")
    (folder / "rays.csv").write_text("x,y,z,dx,dy,dz\n-200,0,0,1,0,0\n0,0,90,0,0,1\n")
    (folder / "tracks.csv").write_text("id,x,y,vx,vy\nhare,0,0,1,0\ntortoise,20,3,-1,0\n")
    np.save(folder / "pairs.npy", np.random.default_rng(5).normal(size=(9, 12)))
    return folder


def command(words, paths, options):
    flags = [("-k" if name == "k" else "--" + name.replace("_", "-"), value) for name, value in options.items()]
    flags = [str(word) for flag in flags for word in flag if word is not True]
    line = [os.environ.get("SKEWLINE", "skewline"), *words.split(), *paths, *flags, "--backend", "cpu"]
    return subprocess.run(line, capture_output=True, text=True, check=True)


def call(words, sides, options):
    function = skewline
    for word in words.replace("-", "_").split():
        function = getattr(function, word)
    return function(*sides, backend="cpu", **options)


def assert_same(rows, text):
    ours = rows.to_pandas()
    theirs = pandas.read_csv(io.StringIO(text), dtype=str)
    assert len(theirs) > 0 and list(ours) == list(theirs)
    for name, column in ours.items():
        if column.dtype.kind == "M":
            assert (
                column - pandas.to_datetime(theirs[name], format="ISO8601").dt.tz_convert(None)
            ).abs().max().value <= 1e6
        else:
            cells = theirs[name].fillna("-1" if column.dtype.kind == "i" else "nan").to_numpy(str)
            np.testing.assert_array_equal(column, cells.astype(column.dtype if column.dtype.kind in "if" else object))


@pytest.mark.parametrize(("words", "files", "options"), CASES)
def test_a_call_gives_the_rows_and_the_notes_of_its_command(folder, words, files, options):
    paths = [folder / name for name in files.split()]
    done = command(words, paths, options)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        rows = call(words, paths, options)
    assert_same(rows, done.stdout)
    assert len(notes) == sum(line.startswith(("note:", "warning:")) for line in done.stderr.splitlines())
    assert not any("--" in str(note.message).replace(str(folder), "") for note in notes)
    assert len(call(words, paths, options | {"count": True})) == done.stdout.count("\n") - 1
    if words in READERS:
        radii = {"radii": True} if options.get("radii") else {}
        assert_same(call(words, [READERS[words](path, **radii) for path in paths], options), done.stdout)


def test_what_a_reader_gave_stands_for_its_files(folder):
    ships, axon = folder / "ships.csv", folder / "axon.swc"
    sweep = {"within": 500, "horizon": 300, "every": 120}
    assert_same(call("conflicts", [skewline.read_tracks(ships)], sweep), command("conflicts", [ships], sweep).stdout)
    frames = skewline.read_frames(axon, axon)
    assert_same(skewline.collide(frames, gap=5), command("collide", [axon, axon], {"gap": 5}).stdout)


@pytest.mark.parametrize("suffix", ["csv", "geojson", "parquet", "npy"])
def test_a_call_writes_the_file_of_its_command(folder, tmp_path, suffix):
    paths, options = [folder / "roads.geojson", folder / "rivers.geojson"], {"within": "200m", "by": "feature"}
    command("near", paths, options | {"output": tmp_path / f"theirs.{suffix}"})
    call("near", paths, options | {"output": tmp_path / f"ours.{suffix}"})
    assert (tmp_path / f"ours.{suffix}").read_bytes() == (tmp_path / f"theirs.{suffix}").read_bytes()


def test_parquet_has_timestamps_only_if_they_are_asked_for(folder, tmp_path):
    for name, more in [("text", {}), ("stamps", {"timestamps": True})]:
        command("encounters", [folder / "ships.csv"], {"within": "500m", "output": tmp_path / f"{name}.parquet"} | more)
    text, stamps = (pandas.read_parquet(tmp_path / f"{name}.parquet").start for name in ("text", "stamps"))
    assert isinstance(text[0], str) and (stamps - pandas.to_datetime(text, format="ISO8601")).abs().max().value <= 1e6
