//! No input, layer or attribute is lost.

use crate::Desk;
use rusqlite::Connection;

const ROADS: &str = "id,wkt\nr1,\"LINESTRING (0 0, 400 0)\"\n";

fn texts(database: &Connection, query: &str) -> Vec<String> {
    let mut statement = database.prepare(query).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn a_file_of_an_input_folder_is_no_output() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("maps")).unwrap();
    desk.put("maps/roads.csv", ROADS).run("split maps -o maps/roads.csv").fails(2, "would replace an input");
    assert_eq!(desk.text("maps/roads.csv"), ROADS);
}

#[cfg(unix)]
#[test]
fn neither_a_link_to_an_input_nor_standard_input_is_an_output() {
    let desk = Desk::new();
    desk.put("roads.csv", ROADS);
    std::fs::hard_link(desk.path("roads.csv"), desk.path("hard.csv")).unwrap();
    std::os::unix::fs::symlink("roads.csv", desk.path("soft.csv")).unwrap();
    for words in ["roads.csv -o hard.csv", "roads.csv -o soft.csv", "- -o roads.csv < roads.csv"] {
        desk.shell(&format!("$SKEWLINE split {words}")).fails(2, "would replace an input");
    }
    assert_eq!(desk.text("roads.csv"), ROADS);
}

#[test]
fn a_geopackage_keeps_its_other_layers_and_a_failed_run_leaves_it_alone() {
    let desk = Desk::new();
    assert_eq!(desk.run("split rivers.geojson -o rivers.gpkg").status, Some(0));
    std::fs::rename(desk.path("rivers.gpkg"), desk.path("project.gpkg")).unwrap();
    for _ in 0..2 {
        assert_eq!(desk.run("cross roads.geojson rivers.geojson -o project.gpkg").status, Some(0));
    }
    let before = std::fs::read(desk.path("project.gpkg")).unwrap();
    assert_eq!(desk.put("bad.csv", "x0,y0,x1,y1\n0,0,1,north\n").run("cross bad.csv -o project.gpkg").status, Some(1));
    assert_eq!(std::fs::read(desk.path("project.gpkg")).unwrap(), before);

    let database = Connection::open(desk.path("project.gpkg")).unwrap();
    assert_eq!(texts(&database, "SELECT table_name FROM gpkg_contents ORDER BY 1"), ["project", "rivers"]);
    let bridges = desk.run("cross roads.geojson rivers.geojson --count").out;
    assert_eq!(texts(&database, "SELECT count(*) || '' FROM project"), [bridges.trim()]);
    assert_ne!(texts(&database, "SELECT count(*) || '' FROM rivers"), ["0"]);
}

#[test]
fn a_geopackage_has_an_extent_both_definitions_and_a_z_that_others_read() {
    let desk = Desk::new();
    desk.put("rods.csv", "x0,y0,z0,x1,y1,z1\n500000,0,0,500004,0,0\n500001,-2,1,500001,2,1\n");
    assert_eq!(desk.run("near rods.csv --within 2 --crs EPSG:32633 -o out.gpkg").status, Some(0));
    let database = Connection::open(desk.path("out.gpkg")).unwrap();
    assert_eq!(texts(&database, "SELECT z || '' FROM gpkg_geometry_columns"), ["2"]);
    assert_eq!(texts(&database, "SELECT min_x || ' ' || max_y FROM gpkg_contents"), ["500001.0 0.0"]);
    let openings = "SELECT substr(definition, 1, 7) || substr(definition_12_063, 1, 8) FROM gpkg_spatial_ref_sys";
    assert_eq!(texts(&database, &format!("{openings} WHERE srs_id = 32633")), ["PROJCS[PROJCRS["]);
}

#[test]
fn codes_that_look_like_numbers_stay_as_they_were_written() {
    let desk = Desk::new();
    let lines =
        "wkt,code,version,lanes\n\"LINESTRING (0 0, 400 0)\",12E3,1.10,2\n\"LINESTRING (0 9, 400 9)\",7,1.2,3\n";
    desk.put("roads.csv", lines);
    let kept = desk.run("split roads.csv");
    assert_eq!(kept.cells("code,version,lanes"), "12E3 1.10 2; 7 1.2 3");
    assert_eq!(desk.run("split roads.csv -o out.geojson").status, Some(0));
    let written = desk.text("out.geojson");
    assert!(written.contains(r#""version":"1.10""#) && written.contains(r#""lanes":2"#), "{written}");
}
