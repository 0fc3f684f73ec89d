//! Points, whole features and the curved Earth.

use crate::Desk;

const YARD: &str = "POLYGON ((0 0, 900 0, 900 900, 0 900, 0 0), (300 300, 600 300, 600 600, 300 600, 300 300))";
const ROAD: &str = "LINESTRING (0 0, 300 400, 300 1000)";

#[test]
fn points_come_from_tables_arrays_and_maps() {
    let desk = Desk::new();
    let header = format!("{:<117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (1, 2), }");
    let array = [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), bytemuck::bytes_of(&[310.0_f64, 450.0])].concat();
    desk.put("road.wkt", ROAD)
        .put("a.csv", "name;X;Y\nwell;310;450")
        .put("a.npy", array)
        .put("a.wkt", "MULTIPOINT (310 450)");
    desk.put("a.json", r#"{"type":"Point","coordinates":[310,450]}"#);
    for name in ["a.csv", "a.npy", "a.wkt", "a.json"] {
        assert_eq!(
            desk.run(&format!("nearest {name} road.wkt")).cells("a,b,dx,dy,distance,b_along"),
            "0 1 300 450 10 550"
        );
        assert_eq!(desk.run(&format!("near road.wkt {name} --within 10")).cells("a,b,a_along"), "1 0 550");
    }
    desk.put("half.csv", "x,y,x1,y1\n1,2,3,4");
    assert!(desk.run("cross half.csv").err.contains("there is no column x0"));
}

#[test]
fn beside_segments_points_take_part_only_when_asked_and_come_last() {
    let desk = Desk::new();
    desk.put("mixed.wkt", format!("POINT (300 500)\n{ROAD}"));
    let plain = desk.run("cross mixed.wkt --by segment");
    assert!(plain.records().is_empty() && plain.err.contains("--points"));
    assert_eq!(desk.run("cross mixed.wkt --points").cells("a,b,kind,a_id,b_id"), "1 2 touch 1 0");
    assert_eq!(desk.run("cross mixed.wkt").cells("a,b,a_segment,b_segment,b_along"), "0 1 2 1 600");
    desk.put("bad.json", r#"{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[1]},{"type":"LineString","coordinates":[[0,0],[1,1]]}]}"#);
    desk.run("cross bad.json").fails(1, "feature 0: a position has fewer than two numbers");
}

#[test]
fn polygons_are_filled_but_not_their_holes() {
    let desk = Desk::new();
    desk.put("yard.wkt", YARD)
        .put("things.wkt", "POINT (450 450)\nLINESTRING EMPTY\nLINESTRING (50 60, 70 80)\nPOINT (300 400)");
    for backend in ["gpu", "cpu", "reference"] {
        let run = |words: &str| desk.run(&format!("{words} things.wkt yard.wkt --by feature --backend {backend}"));
        assert_eq!(run("cross").cells("a,kind,x0,y0,b_segment"), "2 inside 50 60 ; 3 touch 300 400 7");
        assert_eq!(run("cross --outlines").cells("a"), "3");
        assert_eq!(run("nearest").cells("a,distance,dx,a_along"), "0 150 450 0; 2 0 50 ; 3 0 300 0");
    }
    desk.run("cross things.wkt yard.wkt --by feature -o out.geojson --plot out.svg").records();
    assert!(desk.text("out.geojson").contains(r#""a_segment":null"#) && desk.text("out.svg").contains("evenodd"));
    desk.put("bow.wkt", "POLYGON ((0 0, 800 800, 800 0, 0 800))");
    let bow = desk.run("cross things.wkt bow.wkt --by feature");
    assert!(bow.cells("a,kind") == "0 touch; 2 inside; 3 inside" && bow.err.contains("even-odd"), "{bow:?}");
}

#[test]
fn ties_and_places() {
    let desk = Desk::new();
    desk.put("bent.wkt", "LINESTRING (0 0, 500 500, 1000 0)\nLINESTRING (0 900, 500 500, 1000 900)")
        .put("top.csv", "x,y\n1500,450");
    assert_eq!(desk.run("cross bent.wkt --by point").cells("a,b,kind,x0,y0"), "0 1 touch 500 500");
    assert_eq!(desk.run("nearest top.csv bent.wkt --ties").cells("b"), "1; 3");
    assert_eq!(desk.run("nearest top.csv bent.wkt --ties --by feature").cells("b"), "0; 1");
    assert_eq!(desk.run("nearest top.csv bent.wkt --by feature").cells("b"), "0");
    assert_eq!(desk.run("near bent.wkt --within 1 --by point").status, Some(2));
}

#[test]
fn a_skeleton_and_a_mesh_object_are_one_feature_each() {
    let desk = Desk::new();
    // The last branch hangs from the root's child, and the thicker of two near segments has the lesser gap.
    desk.put("tree.swc", "4 3 0 10 7 2 2\n1 1 0 0 0 1 -1\n3 3 5 10 0 1 2\n2 3 0 10 0 0.5 1\n");
    desk.put("twig.swc", "1 1 3 12 2.5 0 -1\n2 3 3 20 2.5 0.25 1\n");
    let found = desk.run("near tree.swc twig.swc --within 2 --radii --by feature");
    assert_eq!(found.cells("a_id,b_id,a_segment,a_along,a_radius"), "tree twig 0 12.5 2");
    assert_eq!(found.number(0, "gap"), 13_f64.sqrt() - 2.25);
    desk.put("two.obj", "v 0 0 0\nv 4 0 0\nv 0 4 0\no floor\nf 1 2 3\nv 0 0 2\nv 0 0 5\no lamp post\nl 4 5\n");
    assert_eq!(
        desk.run("nearest two.obj --wireframe --by feature").cells("a_id,b_id,distance"),
        "floor lamp post 2; lamp post floor 2"
    );
}

#[test]
fn metres_and_geodesics() {
    let desk = Desk::new();
    desk.put("town.csv", "lon,lat\n0,60").put("route.wkt", "LINESTRING (-60 50, 60 50)").put("road.wkt", ROAD);
    let straight = desk.run("nearest town.csv route.wkt --metres");
    assert!(
        straight.number(0, "dy") == 50.0 && (straight.number(0, "distance") - 1_113_225.778).abs() < 0.001,
        "{straight:?}"
    );
    assert_eq!(desk.run("nearest town.csv route.wkt --edges geodesic").number(0, "dy").round(), 67.0);
    desk.put("dateline.wkt", "LINESTRING (170 0, -170 0)\nLINESTRING (175 -5, 175 5)");
    assert!((desk.run("cross dateline.wkt --edges geodesic").number(0, "x0") - 175.0).abs() < 1e-10);
    assert!(
        desk.run("cross road.wkt --edges geodesic")
            .err
            .contains("road.wkt: its coordinates are not longitude and latitude")
    );
}

#[test]
fn between_leaves_out_the_pairs_within_one_feature() {
    let desk = Desk::new();
    desk.put("a.wkt", "LINESTRING (0 0, 400 0, 400 1, 0 1)\nLINESTRING (0 3, 400 3)");
    assert_eq!(desk.run("near a.wkt --within 2").cells("a,b"), "0 2; 1 3; 2 3");
    assert_eq!(desk.run("near a.wkt --within 2 --between").cells("a,b"), "1 3; 2 3");
    assert_eq!(desk.run("nearest a.wkt --between").cells("a,b"), "0 3; 1 3; 2 3; 3 1");
    std::fs::create_dir(desk.path("cells")).unwrap();
    desk.put("cells/axon.swc", desk.text("axon.swc")).put("cells/dendrite.swc", desk.text("dendrite.swc"));
    let across = desk.run("near axon.swc dendrite.swc --within 2").cells("distance");
    assert_eq!(desk.run("near cells --within 2 --between").cells("distance"), across);
}

#[test]
fn lengths_come_in_the_unit_that_is_asked_for_and_coordinates_in_their_own() {
    let desk = Desk::new();
    desk.put("a.swc", "1 1 0 0 0 1 -1\n2 1 500 0 0 1 1\n").put("b.swc", "1 1 250 100 0 1 -1\n2 1 250 900 0 1 1\n");
    let near = "near a.swc b.swc --unit 8nm --within 1um --by feature";
    assert_eq!(desk.run(near).says("unit of 8 nm").says("--output-unit").number(0, "distance"), 100.0);
    let found = desk.run(&format!("{near} --output-unit um"));
    assert!((found.number(0, "distance") - 0.8).abs() < 1e-12 && (found.number(0, "a_along") - 2.0).abs() < 1e-12);
    assert_eq!(found.number(0, "cx"), 250.0);
    for (command, column) in [("nearest wells.csv", "distance"), ("split roads.geojson", "length")] {
        let first = |unit: &str| desk.run(&format!("{command} rivers.geojson {unit}")).number(0, column);
        assert!((first("") / first("--output-unit nmi") - 1852.0).abs() < 1e-9);
    }
    desk.put("flat.csv", "x,y\n500,0\n900,0").run("nearest flat.csv --output-unit km").fails(2, "--unit");
}
