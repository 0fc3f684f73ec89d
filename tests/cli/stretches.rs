//! `clip`, `split`, GeoPackage output and `--keep`.

use crate::Desk;
use crate::surfaces::{BACKENDS, cube};

const ROADS: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "High", "lanes": 2, "length": 0.5, "paved": true},
 "geometry": {"type": "LineString", "coordinates": [[-200, 100], [200, 100], [200, 600]]}},
{"type": "Feature", "properties": {"name": "Low", "lanes": null, "length": 7, "paved": false},
 "geometry": {"type": "LineString", "coordinates": [[100, -300], [100, 200]]}}]}"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("streets.geojson", ROADS);
    desk.put("parks.csv", "name,wkt\nwest,\"POLYGON ((0 0, 150 0, 150 300, 0 300, 0 0))\"\neast,\"POLYGON ((150 0, 300 0, 300 300, 150 300, 150 0))\"\n");
    desk
}

#[test]
fn neighbouring_polygons_clip_as_one_or_each_alone() {
    let desk = desk();
    let clip = |flags: &str| desk.run(&format!("clip streets.geojson parks.csv {flags}"));
    assert_eq!(clip("").says("600").cells("a_id,a_along,length,x1,y1"), "High 200 400 200 300; Low 300 200 100 200");
    assert_eq!(clip("--outside").cells("a,a_along,length"), "0 0 200; 0 600 300; 1 0 300");
    assert_eq!(clip("--by feature").cells("a,b_id,length"), "0 west 150; 0 east 250; 1 west 200");
    assert_eq!(clip("--outlines").cells("a"), "");
    desk.run("clip wells.csv rivers.geojson --within 5m").fails(1, "only points");
}

#[test]
fn a_solid_clips_and_an_open_mesh_needs_a_distance() {
    let desk = desk();
    desk.put("cubes.obj", cube("small", 0, 2) + &cube("large", 5, 4));
    desk.put("face.obj", "v 0 0 0\nv 0 4 0\nv 0 0 4\nf 1 2 3\n");
    // Through the diagonals of four sides, and along an edge of both cubes.
    desk.put("rods.wkt", "LINESTRING Z (-3 1 1, 13 1 1)\nLINESTRING Z (1 0 0, 9 0 0)");
    for backend in BACKENDS {
        let clip = |rest: &str| desk.run(&format!("clip rods.wkt {rest} --faces --backend {backend}"));
        assert_eq!(clip("cubes.obj").cells("a,x0,x1"), "0 0 2; 0 5 9; 1 1 2; 1 5 9");
        assert_eq!(clip("face.obj --within 0.5").cells("a,x0,x1"), "0 -0.5 0.5");
        clip("face.obj").fails(1, "3 open edges");
    }
}

#[test]
fn radii_count_from_the_surfaces_and_metres_on_the_ground() {
    let desk = desk();
    desk.put("a.swc", "1 1 -10 0 0 1 -1\n2 1 10 0 0 1 1\n").put("b.swc", "1 1 0 -9 3 2 -1\n2 1 0 9 3 2 1\n");
    assert!((desk.run("clip a.swc b.swc --radii --within 2").number(0, "length") - 8.0).abs() < 1e-12);
    desk.put("road.wkt", "LINESTRING (10 59.9, 10 60.1)").put("well.csv", "lon,lat\n10,60\n");
    let near = desk.run("clip road.wkt well.csv --within 250m --coordinates lonlat");
    assert!((near.number(0, "length") - 500.0).abs() < 1e-3);
}

#[test]
fn a_split_makes_a_network_and_a_point_cuts_the_nearest_line() {
    let desk = desk();
    let pieces = desk.run("split streets.geojson").cells("a_id,length,from_node,to_node");
    assert_eq!(pieces, "High 300 0 1; High 600 1 2; Low 400 3 1; Low 100 1 4");
    desk.put("stops.csv", "x,y\n0,103\n900,900\n");
    let cut = desk.run("split streets.geojson stops.csv --within 5");
    assert_eq!(cut.says("1 point with no line that near").cells("a,length"), "0 200; 0 700; 1 500");
}

#[test]
fn attributes_come_along_and_a_name_that_clashes_gets_a_prefix() {
    let desk = desk();
    assert_eq!(
        desk.run("clip streets.geojson parks.csv").cells("name,lanes,a_length,paved"),
        "High 2 0.5 true; Low  7 false"
    );
    let pairs = desk.run("cross streets.geojson parks.csv --by feature --keep name");
    assert_eq!(pairs.cells("a_name,b_name"), "High west; High east; Low west");
    assert!(!pairs.records()[0].contains_key("lanes"));
    desk.run("cross streets.geojson parks.csv --keep lane").fails(2, "lanes");
}

#[test]
fn every_command_writes_a_geopackage_that_reads_back() {
    let desk = desk();
    for command in [
        "clip roads.geojson rivers.geojson --within 200m",
        "split roads.geojson rivers.geojson",
        "near roads.geojson rivers.geojson --within 50m --keep all",
        "cross roads.geojson rivers.geojson",
        "encounters ships.csv --within 500m",
        "conflicts ships.csv --within 500m --horizon 10min",
    ] {
        let rows = desk.run(command).records().len();
        desk.run(&format!("{command} -o out.gpkg")).records();
        let again = desk.run("nearest out.gpkg rivers.geojson --by feature --metres");
        assert!(rows > 0 && again.records().len() == rows, "{command}: {again:?}");
    }
}

#[test]
fn a_plot_draws_the_stretches() {
    let desk = desk();
    desk.run("clip streets.geojson parks.csv --plot clip.svg").records();
    assert!(desk.text("clip.svg").contains("2 stretches"));
}
