//! Small, everyday files that are easy to misread.

use crate::Desk;

/// The distance from the origin to the nearest thing in a file.
#[track_caller]
fn distance_to(name: &str, content: &str) -> f64 {
    let desk = Desk::new();
    desk.put("origin.csv", "x,y\n0,0")
        .put(name, content)
        .run(&format!("nearest origin.csv {name}"))
        .number(0, "distance")
}

#[test]
fn stray_quotes_never_swallow_rows() {
    let desk = Desk::new();
    for (first, second) in [("\"BIG AL", "\"BIG AL"), ("\"BIG", "AL\""), ("\"BIG", "AL")] {
        desk.put("a.csv", format!("x,y,name\n0,0,A\n1,0,{first}\n2,0,B\n3,0,{second}\n4,0,C\n"));
        desk.run("nearest a.csv").fails(1, "line 3: a quote");
    }
    desk.put("a.csv", "x,y,name\r\n0,0,\"two\r\nlines, \"\"quoted\"\"\"\r\n1,0,5\" pipe\r\n");
    assert_eq!(desk.run("nearest a.csv").records().len(), 2);
}

#[test]
fn a_cell_loses_only_the_quotes_that_enclose_it() {
    let desk = Desk::new();
    desk.put("a.csv", "x,y,name\n0,0,\"\"\"q\"\"\"\n1,0, \"r\"\n3,0,=\"007\"\n");
    assert_eq!(desk.run("nearest a.csv").cells("a_id"), "\"q\"; r; 007");
}

#[test]
fn the_z_of_a_geometry_is_not_a_column() {
    let collection = "GEOMETRYCOLLECTION Z (POINT Z (3 4 0), POINT Z (7 7 1), POINT Z (8 8 2))";
    for rows in [collection.into(), format!("\"{collection}\"")] {
        assert_eq!(distance_to("a.tsv", &format!("geometry\n{rows}\n")), 5.0);
    }
}

#[test]
fn a_vast_header_is_read_whole_or_refused() {
    let (desk, names) = (Desk::new(), String::from_iter((0..200_000).map(|number| format!("c{number},"))));
    for table in [format!("x,y,{names}name\n3,4"), format!("{names}x,y\n{}3,4", ",".repeat(200_000))] {
        desk.put("a.csv", table).run("nearest a.csv a.csv").fails(1, "--max-expanded raises that");
    }
    assert_eq!(desk.run("nearest a.csv a.csv --max-expanded 4GiB").cells("cx,cy"), "3 4");
}

#[test]
fn an_empty_part_is_passed_over() {
    for text in [
        "MULTIPOINT ((3 4), EMPTY)",
        "multipoint (empty, empty , (3 4))",
        "MULTILINESTRING (EMPTY, (3 4, 9 9))",
        "GEOMETRYCOLLECTION (MULTIPOINT (EMPTY), MULTIPOLYGON (((3 4, 9 4, 9 9, 3 4)), EMPTY))",
    ] {
        assert_eq!(distance_to("a.wkt", text), 5.0, "{text}");
    }
}

#[test]
fn an_obj_file_may_hold_points() {
    assert_eq!(distance_to("a.obj", "v 3 4 0\nv 9 9 9\n"), 5.0);
    assert_eq!(distance_to("a.obj", "v 1 1 1\nv 3 4 0\nv 9 9 9\np 2 -1\n"), 5.0);
    let desk = Desk::new();
    desk.put("a.obj", "v 3 4 0\nv 9 9 9\nv 9 9 8\no dot\np 1\no rod\nl 2 3\n").put("b.csv", "x,y\n0,0");
    assert_eq!(desk.run("nearest b.csv a.obj -k 2").cells("b,b_id"), "1 1; 0 2_3");
    assert_eq!(desk.run("nearest b.csv a.obj -k 3 --by feature").cells("b_id"), "dot; rod");
}

#[test]
fn a_vertex_on_no_edge_collides() {
    let desk = Desk::new();
    for (still, elements) in [("v -1 0 0\nv 1 0 0", "l 1 2"), ("v -1 0 0\nv 1 0 0", "l 1 2\np 3"), ("v 0 0 0", "")] {
        desk.put("a.obj", format!("{still}\nv 0 1 0\n{elements}"))
            .put("b.obj", format!("{still}\nv 0 -1 0\n{elements}"));
        for backend in ["gpu", "cpu", "reference"] {
            let found = desk.run(&format!("collide a.obj b.obj --gap 0.1 --backend {backend}"));
            assert!(found.records().len() == 1 && (found.number(0, "time") - 0.45).abs() < 1e-6, "{found:?}");
        }
    }
    let repeats = desk
        .put("a.wkt", "LINESTRING (0 0, 1 0, 1 0, 2 0)")
        .put("a.obj", "v 0 0 0\nv 1 0 0\nv 1 0 0\nv 2 0 0\nl 1 2 3 4");
    assert!(
        ["a.wkt a.wkt", "a.obj a.obj"]
            .iter()
            .all(|files| repeats.run(&format!("collide {files}")).records().is_empty())
    );
}

#[test]
fn ply_text_keeps_its_digits_and_ignores_what_is_not_used() {
    let ply = |more: &str, row: &str| {
        let axes = "property float x\nproperty float y\nproperty float z";
        format!("ply\nformat ascii 1.0\nelement vertex 1\n{axes}\n{more}end_header\n{row}\n")
    };
    assert_eq!(distance_to("a.ply", &ply("", "0 5412345.678 0")), 5_412_345.678);
    for unused in ["nan", "-1.#IND", "inf"] {
        assert_eq!(
            distance_to("a.ply", &ply("property float scalar_Dip_(degrees)\n", &format!("3. +.4e1 .0 {unused}"))),
            5.0
        );
    }
}

/// A line from (3, 4, 0) to (3, 4, 8), with these members replaced.
fn gltf(changes: serde_json::Value) -> String {
    let mut whole = serde_json::json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 1}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 2, "type": "VEC3", "min": [3, 4, 0], "max": [3, 4, 8]}],
        "bufferViews": [{"buffer": 0, "byteLength": 24}],
        "buffers": [{"byteLength": 24, "uri": "data:;base64,AABAQAAAgEAAAAAAAABAQAAAgEAAAABB"}],
    });
    whole.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    whole.to_string()
}

#[test]
fn gltf_says_what_it_leaves_unapplied() {
    use serde_json::json;
    let desk = Desk::new();
    desk.put("origin.csv", "x,y,z\n0,0,0");
    let run = |changes| desk.put("a.gltf", gltf(changes)).run("nearest origin.csv a.gltf");
    for (changes, words) in [
        (json!({"scenes": [{"nodes": [0]}, {"name": "spare"}]}), "only the default one"),
        (json!({"animations": [{"channels": [{"sampler": 0, "target": {"path": "pointer"}}], "samplers": []}]}), ""),
        (json!({"nodes": [{"mesh": 0, "skin": 0, "translation": [9, 9, 9]}]}), "skins are not applied"),
        (json!({"extensionsUsed": ["CESIUM_RTC"]}), "\"CESIUM_RTC\" is not needed"),
    ] {
        assert_eq!(run(changes).says(words).number(0, "distance"), 5.0);
    }
    run(json!({"asset": {"version": "1.0"}, "meshes": {"line": {}}})).fails(1, "it is glTF 1.0");
}

#[test]
fn many_copies_of_a_mesh_meet_the_limit() {
    let nodes = Vec::from_iter((0..5000).map(|x| serde_json::json!({"mesh": 0, "translation": [x, 0, 0]})));
    let copies = gltf(serde_json::json!({"nodes": nodes, "scenes": [{"nodes": Vec::from_iter(0..5000)}]}));
    let desk = Desk::new();
    desk.put("a.gltf", copies).run("near a.gltf --within 0.5 --max-expanded 500KiB").fails(1, "--max-expanded");
    assert!(desk.run("near a.gltf --within 0.5").records().is_empty());
}

#[test]
fn a_geodesic_box_round_the_world_gets_a_warning() {
    let desk = Desk::new();
    desk.put("a.wkt", "POLYGON ((-180 -10, 180 -10, 180 10, -180 10, -180 -10))").put("b.csv", "lon,lat\n0,0");
    desk.run("nearest b.csv a.wkt --edges geodesic").says("2 edges spanning 360° of longitude");
}

/// Two ships that close head on, with these speeds and courses.
fn head_on([first, second]: [&str; 2]) -> String {
    format!(
        "mmsi,time,lon,lat,sog,cog\n1,0,-74,40,{first}\n2,0,-73.99,40,{second}\n1,60,-73.997,40,{first}\n2,60,-73.993,40,{second}"
    )
}
const SOON: &str = "conflicts a.csv --within 400m --horizon 600s";

#[test]
fn a_speed_that_is_not_available_survives_f32() {
    let desk = Desk::new();
    for (speed, is_worked_out) in [(8.3, false), (f64::from(102.3_f32), true)] {
        let found = desk.put("a.csv", head_on(["8.3,90", &format!("{speed},270")])).run(SOON);
        assert_eq!((found.records().len(), found.err.contains("previous position")), (1, is_worked_out));
    }
}

#[test]
fn a_column_with_no_courses_is_as_none() {
    let desk = Desk::new();
    for motion in ["8.3,", "8.3,360"] {
        assert_eq!(desk.put("a.csv", head_on([motion; 2])).run(SOON).says("previous position").records().len(), 1);
    }
}

#[test]
fn a_ship_makes_no_leg_at_3600_knots() {
    let desk = Desk::new();
    desk.put("a.csv", "mmsi,time,lat,lon\nA,0,40,-70\nA,60,41,-70\nB,0,40.5,-70\nB,60,40.5,-70");
    assert!(desk.run("encounters a.csv --within 100m").says("1 leg too fast").records().is_empty());
    assert_eq!(desk.run("encounters a.csv --within 100m --max-speed none").records().len(), 1);
}

#[test]
fn degrees_called_x_and_y_are_not_taken_for_metres() {
    let desk = Desk::new();
    desk.put(
        "a.csv",
        "id,t,X,Y,vx,vy\na,0,116.39,39.9,0,0\nb,0,116.99,39.9,0,0\na,9,116.39,39.9,0,0\nb,9,116.99,39.9,0,0",
    );
    for command in ["encounters a.csv --within 100m", "conflicts a.csv --within 100m --horizon 1"] {
        desk.run(command).fails(1, "could be degrees or metres");
        assert!(!desk.run(&format!("{command} --coordinates planar")).records().is_empty());
    }
    let found = desk.run("encounters a.csv --within 60km --coordinates lonlat");
    assert_eq!((found.number(0, "distance") / 1e3).round(), 51.0);
}
