"""Coordinate systems against PROJ: every method that is converted, in every wording."""

import re

import numpy as np
import pyproj
import pytest
import skewline

pytestmark = pytest.mark.filterwarnings("ignore:You will likely lose")

# One or two for each method, and then those whose axes, units or meridians are unusual.
CODES_TEXT = """
    EPSG:2000 ESRI:112005 EPSG:2046 EPSG:29381 EPSG:9895 EPSG:3000 EPSG:5331 EPSG:3388 ESRI:54004 EPSG:3857
    ESRI:53001 ESRI:103885 EPSG:6933 ESRI:54034 EPSG:3410 ESRI:53034 EPSG:8857 ESRI:53037 ESRI:53003 ESRI:54003
    ESRI:53009 ESRI:54009 ESRI:53008 ESRI:103886 EPSG:2062 ESRI:103594 EPSG:9549 EPSG:10266 EPSG:2138 ESRI:103946
    EPSG:6201 EPSG:6966 EPSG:2964 ESRI:103980 ESRI:53027 ESRI:102032 ESRI:53024 ESRI:102163 EPSG:5041 ESRI:103884
    EPSG:3031 ESRI:102069 ESRI:53026 ESRI:54026 EPSG:2172 EPSG:31600 EPSG:3078 ESRI:102631 EPSG:2056 EPSG:29873
    EPSG:8441 EPSG:29701 EPSG:2065 EPSG:8352 EPSG:5221 EPSG:8353 EPSG:5224 EPSG:5515 EPSG:5225 EPSG:5516 EPSG:3035
    ESRI:102020 EPSG:3408 ESRI:103880 EPSG:27701 ESRI:102438 EPSG:3295 EPSG:2066 ESRI:102939 EPSG:3139 EPSG:5472
    ESRI:102766 EPSG:3993 EPSG:6244 EPSG:6249 EPSG:27200 EPSG:2263 EPSG:2054 EPSG:3413 EPSG:5070 EPSG:5513 EPSG:8044
    EPSG:27572 EPSG:31251 EPSG:32661 EPSG:32662 ESRI:102003 ESRI:54028
"""
CODES = CODES_TEXT.split()
# The one method that the registry has only on an ellipsoid, where it is refused.
ON_SPHERE = pyproj.CRS(4087).to_json().replace('"inverse_flattening":298.257223563', '"inverse_flattening":0')
WORDINGS = {
    "code": lambda crs: crs.srs,
    "GDAL": lambda crs: crs.to_wkt("WKT1_GDAL"),
    "Esri": lambda crs: crs.to_wkt("WKT1_ESRI"),
    "WKT 2": lambda crs: crs.to_wkt(),
    "PROJJSON": lambda crs: crs.to_json(),
}
# PROJ cuts Laborde's series short, and rounds the tilt of Krovak's cone its own way.
METRES = {"Laborde Oblique Mercator": 0.05, "Krovak Modified": 0.01, "Krovak Modified (North Orientated)": 0.01}


def places(crs):
    """In the system's area, in its own longitude and latitude."""
    west, south, east, north = crs.area_of_use.bounds
    shares = np.array([[0.4, 0.6], [0.9, 0.1], [0.55, 0.9]])
    degrees = [west, south] + shares * [east - west + 360 * (east < west), north - south]
    meridian = np.degrees(crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor)
    degrees[:, 0] = (degrees[:, 0] - meridian + 180) % 360 - 180
    return np.radians(degrees) / crs.geodetic_crs.axis_info[0].unit_conversion_factor


def converted(folder, points, source, target):
    np.save(folder / "points.npy", points)
    return skewline.read(folder / "points.npy", crs=source).to_crs(target).segments[:, 0]


def by_proj(points, source, target):
    return np.column_stack(pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*points.T))


def check(folder, crs, text, lonlat, metres=0.002):
    base, on_map = crs.geodetic_crs.to_json(), by_proj(lonlat, crs.geodetic_crs, crs)
    assert converted(folder, lonlat, base, text) == pytest.approx(
        on_map, abs=metres / crs.axis_info[0].unit_conversion_factor, rel=0
    )
    back = converted(folder, on_map, text, base)
    assert by_proj(back, crs.geodetic_crs, crs) == pytest.approx(
        on_map, abs=2 * metres / crs.axis_info[0].unit_conversion_factor, rel=0
    )


def test_every_method_is_tried(pytestconfig):
    table = (pytestconfig.rootpath.parent / "crates/crs/src/methods/mod.rs").read_text()
    tried = {pyproj.CRS(code).coordinate_operation.method_name for code in [*CODES, ON_SPHERE]}
    assert tried == set(re.findall(r'method\(\d+, "([^"]+)"', table))


@pytest.mark.parametrize("code", CODES)
def test_a_projection_converts_as_in_proj(tmp_path, code):
    crs = pyproj.CRS(code)
    method = crs.coordinate_operation.method_name
    for wording, write in WORDINGS.items():
        try:
            text = write(crs)
        except pyproj.exceptions.CRSError:
            continue
        try:
            check(tmp_path, crs, text, places(crs), METRES.get(method, 0.002))
        except ValueError as refusal:
            # WKT 1 has no names for these methods, or gives them another's.
            assert wording in ("GDAL", "Esri") and re.search("Equidistant Cylindrical|Krovak Modified", method), refusal


def test_old_text_may_call_its_parameters_as_the_registry_does(tmp_path):
    crs = pyproj.CRS(2054)
    text = crs.to_wkt("WKT1_GDAL").replace("central_meridian", "Longitude of natural origin")
    check(tmp_path, crs, text.replace("latitude_of_origin", "Latitude of natural origin"), places(crs))


def test_the_plate_carree_is_refused_where_programs_disagree(tmp_path):
    check(tmp_path, pyproj.CRS(ON_SPHERE), ON_SPHERE, np.array([[30.0, 50.0]]))
    with pytest.raises(ValueError, match="programs disagree"):
        converted(tmp_path, [[30.0, 50.0]], 4326, 4087)


@pytest.mark.parametrize(
    "code", [32733, 2263, 3035, 5070, 3413, 2056, 3375, 28992, 5514, 2053, 3857, 3395, 8857, 27572, 3068]
)
def test_a_proj_string_converts_as_in_proj(tmp_path, code):
    text, lonlat = pyproj.CRS(code).to_proj4(), places(pyproj.CRS(code))
    check(tmp_path, pyproj.CRS(text), text, lonlat)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ESRI:54030", "Robinson"),
        ("EPSG:31300", "Belgium"),
        ("+proj=tmerc +lat_2=5", "lat_2"),
        ("+proj=utm +zone=3 +approx", "approx"),
        (pyproj.CRS("ESRI:102003").to_wkt("WKT1_ESRI").replace("Standard_Parallel_2", "Parallel"), "Parallel"),
        ("+proj=utm +zone=3 +ellps=intl", "no shift between their datums"),
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        converted(tmp_path, [[0.0, 0.0]], 4326, text)


@pytest.mark.parametrize("code", [4150, 4149, 4162, 4230, 4267, 4277, 4301, 4314, 4818, 4807, 4815, 4289, 4284])
def test_a_datum_shifts_as_by_one_of_projs_ways(tmp_path, code):
    crs = pyproj.CRS(code)
    west, south, east, north = crs.area_of_use.bounds
    here = (west + (east - west) % 360 * 0.55 + 180) % 360 - 180, south + (north - south) * 0.5
    area = pyproj.aoi.AreaOfInterest(*here, *here)
    group = pyproj.transformer.TransformerGroup(4326, crs, always_xy=True, area_of_interest=area, allow_ballpark=False)
    theirs = np.array([way.transform(*here) for way in group.transformers])
    for text in (code, crs.to_wkt("WKT1_ESRI")):
        assert np.abs(theirs - converted(tmp_path, [here], 4326, text)).max(axis=1).min() < 2e-7


def test_a_stated_shift_is_used(tmp_path):
    crs = pyproj.CRS("+proj=utm +zone=32 +ellps=intl +towgs84=-90,-100,-120,0.5,-1,2,3")
    for text in (crs.srs, crs.to_wkt("WKT1_GDAL"), crs.to_wkt(), crs.to_json()):
        here = np.array([[9.5, 50.0]])
        assert converted(tmp_path, here, 4326, text) == pytest.approx(by_proj(here, 4326, crs), abs=0.02, rel=0)
