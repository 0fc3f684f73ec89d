//! The plain form of a question, with no flags.

use crate::{Desk, Outcome};
use std::collections::BTreeSet;

fn map(system: &str, geometries: &[&str]) -> String {
    geometries.iter().map(|geometry| format!("SRID={system};{geometry}\n")).collect()
}

fn total(outcome: &Outcome, column: &str) -> f64 {
    outcome.records().iter().map(|row| row[column].parse::<f64>().unwrap()).sum()
}

#[test]
fn polygons_are_filled_and_meshes_are_faces() {
    let desk = Desk::new();
    assert_eq!(desk.run("cross wells.csv districts.geojson").cells("a,kind"), "0 inside; 1 inside; 2 inside");
    assert_eq!(desk.run("nearest wells.csv districts.geojson").cells("distance"), "0; 0; 0");
    assert!(desk.run("cross wells.csv districts.geojson --outlines").records().is_empty());
    assert_eq!(total(&desk.run("clip axon.swc region.obj"), "length").round(), 1071.0);
    assert_eq!(desk.run("cast sightlines.csv region.obj --any").cells("a_id"), "low");
    desk.run("cross axon.swc dendrite.swc").says("near").fails(1, "--xy");
    assert_eq!(desk.run("cross axon.swc dendrite.swc --xy --count").out, "155\n");
}

#[test]
fn swapping_a_and_b_gives_the_same_pairs() {
    let desk = Desk::new();
    desk.put("utm.wkt", map("32626", &["POLYGON ((245000 4433000, 252000 4433000, 249000 4440000, 245000 4433000))"]));
    desk.put("mixed.wkt", map("4326", &["POINT (-29.95 40.03)", "LINESTRING Z (-30 40 350, -29.9 40.06 350)"]));
    desk.put("cloud.csv", "x,y,z\n0,0,0\n99,0,0\n5,5,5");
    let on_earth = ["wells.csv", "roads.geojson", "districts.geojson", "utm.wkt", "mixed.wkt"];
    let in_space = ["axon.swc", "region.obj", "sightlines.csv", "cloud.csv"];
    let mut answered = 0;
    for (files, within) in [(&on_earth[..], "300m"), (&in_space[..], "3")] {
        for (a, b) in files.iter().enumerate().flat_map(|(at, a)| files[..at].iter().map(move |b| (a, b))) {
            for command in ["cross".into(), format!("near --within {within}")] {
                let pairs = |files: [&str; 2], columns: &str| {
                    let found = desk.run(&format!("{command} {}", files.join(" ")));
                    (found.status == Some(0))
                        .then(|| BTreeSet::from_iter(found.cells(columns).split("; ").map(String::from)))
                };
                let forward = pairs([a, b], "a,b");
                assert_eq!(forward, pairs([b, a], "b,a"), "{command} {a} {b}");
                answered += usize::from(forward.is_some_and(|pairs| !pairs.contains("")));
            }
        }
    }
    assert!(answered >= 15, "{answered}");
}

#[test]
fn a_side_without_heights_is_joined_in_plan() {
    let desk = Desk::new();
    desk.put("tree.csv", "x,y\n500,0").put("road.wkt", "LINESTRING Z (400 0 350, 900 0 350)");
    assert_eq!(desk.run("nearest tree.csv road.wkt").cells("distance"), "0");
    desk.put("some.wkt", "POINT Z (500 0 1)\nPOINT (600 0)").run("nearest some.wkt road.wkt").fails(1, "--xy");
}

#[test]
fn the_nearest_in_degrees_is_the_nearest_on_the_ground() {
    let desk = Desk::new();
    desk.put("home.csv", "lon,lat\n10,60").put("shops.csv", "name,Longitude,Latitude\nn,10,60.01\nlost,,\ne,10.015,60");
    let found = desk.run("nearest home.csv shops.csv");
    assert_eq!((found.cells("b"), found.number(0, "distance").round()), ("2".into(), 837.0));
    assert_eq!(desk.run("nearest home.csv shops.csv --coordinates planar").cells("b"), "0");
    desk.put("survey.csv", "Easting,Northing\n555779.27,6651832.74");
    desk.run("nearest survey.csv home.csv").fails(1, "--crs");
    assert_eq!(desk.run("nearest survey.csv home.csv --crs EPSG:32632").number(0, "distance").round(), 3.0);
}

#[test]
fn an_edge_is_followed_into_another_system() {
    let desk = Desk::new();
    desk.put(
        "tile.wkt",
        map("32632", &["POLYGON ((400000 6600000, 600000 6600000, 600000 6700000, 400000 6700000, 400000 6600000))"]),
    );
    desk.put("near_its_edge.csv", "lon,lat\n9,59.5392\n9,59.5375");
    assert_eq!(desk.run("cross near_its_edge.csv tile.wkt").cells("a"), "0");
    desk.put("cap.wkt", map("3413", &["POLYGON ((-9e5 -9e5, 9e5 -9e5, 9e5 9e5, -9e5 9e5, -9e5 -9e5))"]));
    assert_eq!(desk.put("north.csv", "lon,lat\n20,88\n20,70").run("cross north.csv cap.wkt").cells("a"), "0");
    desk.put("nad83.wkt", map("4269", &["POINT (-100 40)"])).put("wgs84.csv", "lon,lat\n-100,40");
    desk.run("nearest wgs84.csv nad83.wkt").says("good to");
}

#[test]
fn a_ray_passes_through_the_notch_of_a_concave_face() {
    let desk = Desk::new();
    desk.put("l.obj", "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6\n");
    desk.put("rays.csv", "x,y,z,dx,dy,dz\n1.2,1.2,1,0,0,-1\n0.5,1.5,1,0,0,-1\n1.5,0.5,1,0,0,-1");
    assert_eq!(desk.run("cast rays.csv l.obj").cells("a"), "1; 2");
    desk.put("curve.obj", "v 0 0 0\nv 1 1 0\nv 2 0 0\ncstype bezier\ndeg 2\ncurv 0 1 1 2 3\nend\n");
    desk.run("near curve.obj --within 1").fails(1, "curve");
}

#[test]
fn stretches_keep_their_heights() {
    let desk = Desk::new();
    desk.put("ramp.wkt", "LINESTRING Z (400 0 0, 500 0 10)\nLINESTRING Z (450 0 0, 450 0 9)");
    desk.put("plot.wkt", "POLYGON ((420 -5, 440 -5, 440 5, 420 5, 420 -5))");
    assert_eq!(desk.run("clip ramp.wkt plot.wkt").cells("x0,z0,x1,z1"), "420 2 440 4");
    assert_eq!(desk.run("clip ramp.wkt plot.wkt --outside").cells("a"), "0; 0; 1");
}

#[test]
fn a_network_has_the_nodes_that_its_roads_have() {
    let desk = Desk::new();
    let nodes = |words: &str| {
        let rows = desk.run(words).records();
        (rows.len(), BTreeSet::from_iter(rows.iter().flat_map(|row| [&row["from_node"], &row["to_node"]])).len())
    };
    desk.put("cross.wkt", "LINESTRING (400 0, 600 0)\nLINESTRING (500 -90, 500 90)").put("stop.csv", "x,y\n500,0");
    assert_eq!(nodes("split cross.wkt stop.csv --within 1"), (4, 5));
    desk.put("short.wkt", "LINESTRING (400 0, 600 0)\nLINESTRING (500 0.5, 500 90)");
    assert_eq!([nodes("split short.wkt"), nodes("split short.wkt --within 1")], [(2, 4), (3, 4)]);
    desk.put("bridge.wkt", "LINESTRING Z (400 0 0, 600 0 0)\nLINESTRING Z (500 -90 8, 500 90 8)");
    assert_eq!([nodes("split bridge.wkt"), nodes("split bridge.wkt --xy")], [(4, 6), (4, 5)]);
}

#[test]
fn tracks_follow_their_own_sampling_and_pace() {
    let desk = Desk::new();
    let count = |header: &str, rows: String| {
        desk.put("a.csv", format!("{header}\n{rows}")).run("encounters a.csv --within 200m").records().len()
    };
    let hourly =
        (0..4).map(|hour| format!("deer,{0},50,10\nwolf,{0},50,{1}\n", hour * 3600, 9.985 + 0.01 * f64::from(hour)));
    assert_eq!(count("id,time,lat,lon", hourly.collect()), 1);
    // A train at 100 m/s keeps its pace, while one wrong position jumps there and back.
    let passing = |longitudes: [f64; 4]| {
        (0..4).map(|at| format!("a,{0},0,{1}\nb,{0},0,0.08\n", at * 60, longitudes[at])).collect()
    };
    assert_eq!(count("id,time,lat,lon", passing([0.0, 0.054, 0.108, 0.162])), 1);
    assert_eq!(count("id,time,lat,lon", passing([0.0, 0.0, 0.1, 0.0])), 0);
    let marked = "e,2024-01-01 00:00:00,50,10,true\ne,2024-01-01 00:05:00,50,10.02,false\ne,2024-01-01 00:09:00,50,10,true\n\
        f,2024-01-01 00:00:00,50,10.02,true\nf,2024-01-01 00:09:00,50,10.02,true";
    assert_eq!(count("individual-local-identifier,timestamp,location-lat,location-long,visible", marked.into()), 0);
}

#[test]
fn a_guess_that_the_values_contradict_stops_the_run() {
    let desk = Desk::new();
    desk.put("a.csv", "id,time,lat,lon,alt,velocity,course\na,0,40,-74,35000,200,90\nb,0,40,-73.9,35000,200,270");
    desk.run("conflicts a.csv --within 100m --horizon 2min").fails(1, "--altitude-unit");
    assert_eq!(desk.run("conflicts a.csv --within 100m --horizon 2min --altitude-unit ft --count").out, "1\n");
    desk.put("a.csv", "id,date,time,lat,lon\na,2024-01-01,60,40,-74\nb,2024-01-02,60,40,-74");
    desk.run("encounters a.csv --within 100m").fails(1, "--columns");
}
