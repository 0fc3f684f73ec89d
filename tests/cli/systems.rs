//! Coordinate systems and units. The projected coordinates come from PROJ.

use crate::Desk;

/// Esri's wording of UTM zone 18 on NAD83, which has no code.
const UTM: &str = r#"PROJCS["NAD_1983_UTM_Zone_18N",GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-75.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;

fn map(crs: &str, lines: &str) -> String {
    let crs = serde_json::json!({"type": "name", "properties": {"name": crs}});
    format!(r#"{{"type":"MultiLineString","crs":{crs},"coordinates":{lines}}}"#)
}

#[track_caller]
fn assert_ten_metres(desk: &Desk, files: &str) {
    assert_eq!(
        ["9.8m", "10.2m"].map(|within| desk.run(&format!("near {files} --within {within}")).records().len()),
        [0, 1],
        "{files}"
    );
}

#[test]
fn a_length_with_a_unit_is_on_the_ground_in_any_system() {
    let desk = Desk::new();
    let (before, _) = UTM.split_once("PROJECTION").unwrap();
    let polar = format!(
        r#"{before}PROJECTION["Stereographic_North_Pole"],PARAMETER["Central_Meridian",-45.0],PARAMETER["Standard_Parallel_1",70.0],UNIT["Meter",1.0]]"#
    );
    for (crs, [x, y], north) in [
        ("urn:ogc:def:crs:EPSG::7844", [151.2, -33.9], 0.000_090_16),
        ("http://www.opengis.net/def/crs/EPSG/0/2263", [984_250.0, 194_305.0], 32.808),
        ("4647", [32_506_800.0, 5_805_500.0], 10.0),
        ("EPSG:3857", [2_771_855.0, 8_444_400.0], 20.1),
        ("ESRI:102100", [2_771_855.0, 8_444_400.0], 20.1),
        (UTM, [584_483.0, 4_505_936.0], 10.0),
        (&polar, [0.0, -108_329.0], 9.7),
    ] {
        let lines = format!("{:?}", [y, y + north].map(|y| [[x, y], [x + north, y]]));
        assert_ten_metres(desk.put("a.json", map(crs, &lines)), "a.json");
    }
    desk.put("a.csv", "x,y\n2771855,8444400\n2771855,8444420.1");
    assert_ten_metres(&desk, "a.csv --crs EPSG:3857");
    desk.run("near a.csv --within 1m --crs EPSG:1").fails(2, "not among the known systems");
    desk.put("a.json", map("EPSG:1", "[[[900,0],[900,1]]]"))
        .run("near a.json --within 1m")
        .fails(1, "a.json: its system, EPSG:1, is not understood");
    desk.run("collide a.json a.json --gap 1m").fails(1, "its system, EPSG:1, is not understood");
}

#[test]
fn grads_are_never_taken_for_degrees() {
    let desk = Desk::new();
    let geographic = |unit: &str| {
        format!(r#"GEOGCS["a",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["b",0],UNIT[{unit}]]"#)
    };
    let wkt2 = r#"GEOGCRS["a",CS[ellipsoidal,2],AXIS["lat",north,ANGLEUNIT["grad",0.015707963]]]"#;
    let json = r#"{"type":"GeographicCRS","coordinate_system":{"axis":[{"unit":{"conversion_factor":0.015707963}}]}}"#;
    let lines = "[[[1,0],[2,0]],[[1,0.00009],[2,0.00009]]]";
    desk.put("degrees.json", map("EPSG:4326", lines));
    for crs in [wkt2, json] {
        desk.put("a.json", map(crs, lines));
        for flags in ["--within 10m", "--within 10m --crs 4326", "--within 10 --edges geodesic"] {
            desk.run(&format!("near a.json {flags}")).fails(1, "are not in degrees");
        }
        desk.run("cross a.json degrees.json").fails(1, "no conversion is known");
        assert_eq!(desk.run("near a.json --within 0.0001 --coordinates planar").records().len(), 1, "{crs}");
        assert_ten_metres(&desk, "a.json --coordinates lonlat");
    }
    for crs in ["EPSG:4807", &geographic(r#""Grad",0.015707963"#)] {
        assert_ten_metres(desk.put("a.json", map(crs, "[[[1,0],[2,0]],[[1,0.0001],[2,0.0001]]]")), "a.json");
        desk.run("near a.json --within 10 --edges geodesic").fails(1, "are not in degrees");
    }
    assert_ten_metres(desk.put("a.json", map(&geographic(r#""Degree",0.017453"#), lines)), "a.json");
}

#[test]
fn a_stretched_projection_is_measured_on_the_ellipsoid_along_its_own_edges() {
    let desk = Desk::new();
    // Straight in degrees, this edge of 700 km would pass kilometres from the point.
    desk.put("a.wkt", "SRID=3857;POINT (2499985.8 8500014.2)")
        .put("b.wkt", "SRID=3857;LINESTRING (2000000 8000000, 3000000 9000000, 3000000 9000001)");
    let found = desk.run("nearest a.wkt b.wkt --metres --by feature");
    found.says("measured on the ellipsoid").says("with lengths in metres on the ground");
    assert!((found.number(0, "distance") - 9.93).abs() < 0.7 && (found.number(0, "t") - 0.5).abs() < 1e-5, "{found:?}");
    assert!((found.number(0, "dx") - 2.5e6).abs() < 2.0 && found.number(0, "cx") == 2_499_985.8, "{found:?}");
    assert!(
        desk.run("near b.wkt --within 1m").records().is_empty()
            && desk.run("near b.wkt --within 1m --adjacent").cells("distance") == "0"
    );
    desk.put("c.wkt", "SRID=3857;LINESTRING (2500000 8500000, 2500000 8600000)");
    let touch = desk.run("cross b.wkt c.wkt --metres --by feature");
    assert!(
        touch.cells("kind") == "touch" && (touch.number(0, "a_along") / found.number(0, "b_along") - 1.0).abs() < 1e-3,
        "{touch:?}"
    );
}

#[test]
fn b_is_converted_to_the_system_of_a() {
    let desk = Desk::new();
    desk.put("utm.json", map(UTM, "[[[584482.352,4505935.869],[584583,4505935.869]]]"))
        .put("degrees.csv", "lon,lat\n-73.9995,40.700085");
    desk.put("feet.wkt", "SRID=2263;POINT (984388.64 194336.31)");
    for files in ["utm.json degrees.csv", "degrees.csv utm.json", "utm.json feet.wkt", "feet.wkt utm.json"] {
        assert_ten_metres(&desk, files);
    }
    let found = desk.run("nearest feet.wkt utm.json");
    assert!(
        (found.says("utm.json: converted from").number(0, "dx") - 984_388.6).abs() < 1.0
            && (found.number(0, "distance") - 32.8).abs() < 0.7
    );
    let same = desk.put("coded.wkt", "SRID=26918;POINT (584482.352 4505935.869)").run("cross coded.wkt utm.json");
    assert!(same.cells("kind") == "touch" && !same.err.contains("converted"));
    let site = map(r#"LOCAL_CS["Site grid",UNIT["Foot",0.3048]]"#, "[[[0,0],[900,0]],[[0,32.8],[900,32.8]]]");
    assert_ten_metres(desk.put("site.json", site), "site.json");
    desk.run("cross feet.wkt site.json").says("Site grid").fails(1, "EPSG:2263");
    desk.put("rare.wkt", "SRID=1;POINT (2510000 6023150)").run("nearest degrees.csv rare.wkt").fails(1, "EPSG:1");
}

#[test]
fn a_shift_of_datum_that_the_registry_has_withdrawn_is_not_used() {
    // Switzerland has a current shift beside it; Greenland needs none; Ireland's goes by way of WGS 84.
    for (projected, degrees) in [
        ("SRID=21781;POINT (658121.84 183485.73)", "SRID=4326;POINT (8.2 46.8)"),
        ("SRID=3182;POINT (466006.94 7119487.98)", "SRID=4747;POINT (-51.7 64.2)"),
        ("SRID=29902;POINT (233385.67 227833.70)", "SRID=4258;POINT (-7.5 53.3)"),
    ] {
        let desk = Desk::new();
        desk.put("map.wkt", projected).put("degrees.wkt", degrees);
        for files in ["map.wkt degrees.wkt", "degrees.wkt map.wkt"] {
            assert_eq!(desk.run(&format!("near {files} --within 1m")).records().len(), 1, "{projected}: {files}");
        }
    }
}

#[test]
fn heights_keep_their_own_unit() {
    let desk = Desk::new();
    let lines = "[[[584000,4505000,0],[584009,4505000,0]],[[584000,4505006,26.25],[584009,4505006,26.25]]]";
    let esri = format!(r#"{UTM},VERTCS["Local",VDATUM["Local"],PARAMETER["Direction",1.0],UNIT["Foot",0.3048]]"#);
    for crs in ["EPSG:26918+6360", &esri] {
        assert_ten_metres(desk.put("a.json", map(crs, lines)), "a.json");
        assert!((desk.run("near a.json --within 11").number(0, "dz") - 26.25).abs() < 1e-12);
    }
    desk.put("a.wkt", "SRID=7843;MULTILINESTRING ((151 -33 0, 152 -33 0), (151 -34 900, 152 -34 900))");
    assert_eq!(desk.run("nearest a.wkt").says("z is ignored").number(0, "distance").round(), 110_913.0);
}

#[test]
fn map_output_says_where_it_is() {
    let desk = Desk::new();
    desk.put("a.json", map(UTM, "[[[584000,4505000],[584008,4505008]],[[584000,4505008],[584008,4505000]]]"));
    for name in ["out.geojson", "out.parquet"] {
        desk.run(&format!("cross a.json -o {name}")).records();
        let written = skewline::io::Reader::default().layer(desk.path(name)).unwrap();
        assert_eq!((written.crs.epsg, &written.coordinates()[..2]), (Some(26918), &[584_004.0, 4_505_004.0][..]));
    }
    // PROJ needs the registry's names in PROJJSON.
    for (code, wording) in
        [(2263, "Latitude of false origin"), (3035, "Lambert Azimuthal Equal Area"), (2056, "Hotine Oblique Mercator")]
    {
        desk.put("b.json", map(&format!("EPSG:{code}"), "[[[9e5,2e5],[91e4,21e4]],[[9e5,21e4],[91e4,2e5]]]"));
        desk.run("cross b.json -o b.parquet").records();
        assert!(String::from_utf8_lossy(&std::fs::read(desk.path("b.parquet")).unwrap()).contains(wording), "{code}");
        let written = skewline::io::Reader::default().layer(desk.path("b.parquet")).unwrap();
        assert_eq!((written.crs.epsg, &written.coordinates()[..2]), (Some(code), &[905e3, 205e3][..]));
    }
    let own = "+proj=lcc +lat_0=39 +lon_0=-96 +lat_1=33 +lat_2=45 +x_0=1000 +datum=NAD83";
    desk.put("c.json", map(own, "[[[0,0],[8,8]],[[0,8],[8,0]]]")).run("cross c.json -o c.parquet").records();
    assert_eq!(desk.run("cross c.parquet c.json").cells("kind"), "touch; touch");
    // Its columns are a table too.
    desk.put("pairs.csv", "0,0,0,1,0,0,0,1,0,1,1,0\n").run("pairs nearest pairs.csv -o near.parquet").records();
    assert_eq!(desk.run("nearest near.parquet near.parquet --columns x=px,y=py").cells("cx,cy"), "0.5 0.5");
}

#[test]
fn small_units() {
    let desk = Desk::new();
    desk.put("a.swc", "1 1 0 0 0 1 -1\n2 3 9 0 0 1 1\n3 1 0 3 0 1 -1\n4 3 9 3 0 1 3\n");
    for (flags, count) in
        [("3um", 1), ("2999nm", 0), ("24nm --unit 8nm", 1), ("23nm --unit 8nm", 0), ("3mm --unit mm", 1), ("2um", 0)]
    {
        assert_eq!(desk.run(&format!("near a.swc --within {flags}")).records().len(), count, "{flags}");
    }
    desk.run("conflicts ships.csv --within 5nm --horizon 1").fails(2, "nautical miles as nmi");
}

#[test]
fn a_table_of_lon_and_lat_is_wgs84_whatever_is_beside_it() {
    let desk = Desk::new();
    desk.put("a.csv", "lon,lat\n139.7,35.7").put("tokyo.wkt", "SRID=4301;POINT (139.7 35.7)");
    for files in ["a.csv tokyo.wkt", "tokyo.wkt a.csv"] {
        assert!((desk.run(&format!("nearest {files} --metres")).number(0, "distance") - 463.0).abs() < 5.0);
    }
    assert_eq!(desk.run("nearest a.csv tokyo.wkt --metres --crs 4301").number(0, "distance"), 0.0);
    desk.put("utm.csv", "x,y\n382389.7,3951453.6");
    assert!(desk.run("nearest a.csv utm.csv --metres --crs 32654").number(0, "distance") < 5.0);
}

#[test]
fn the_note_gives_the_accuracy_of_the_worst_shift_that_was_used() {
    let desk = Desk::new();
    desk.put("a.csv", "lon,lat\n0,0");
    for (points, words) in [
        ("SRID=4267;POINT (-110 33)", "good to 7 m"),
        ("SRID=4267;MULTIPOINT (-110 33, -90 15)", "good to 10 m"),
        ("SRID=4267;POINT (20 50)", "accuracy there is not known"),
    ] {
        desk.put("b.wkt", points).run("nearest a.csv b.wkt").says(words);
    }
}
