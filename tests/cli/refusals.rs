//! Bad input gets exit 1 and bad usage exit 2, with the place and the cause.

use crate::Desk;

#[test]
fn bad_usage_exits_with_2() {
    let desk = Desk::new();
    for (words, cause) in [
        ("near axon.swc --within -1", "must not be negative"),
        ("near axon.swc --within=-5m", "must not be negative"),
        ("near axon.swc --within nan", "must be a number"),
        ("near axon.swc --within 5parsec", "nmi"),
        ("near axon.swc", "--within"),
        ("nearest axon.swc -k 0", "-k"),
        ("cross - -", "standard input"),
        ("cross axon.swc -o out.xlsx", ".geojson"),
        ("cross axon.swc --plot out.jpg", ".svg"),
        ("conflicts ships.csv --within 1 --horizon 1 --every 0", "at least"),
        ("conflicts ships.csv --within 1 --horizon 1 --at tomorrow", "must be a time"),
    ] {
        desk.run(words).fails(2, cause);
    }
}

#[test]
fn a_bad_cell_is_named_with_its_line() {
    let desk = Desk::new();
    for (last, cause) in [
        ("0,0,1,north", "t.csv: line 5: y1 is \"north\", not a number"),
        ("0,0,1,nan", "line 5: y1 is \"nan\", not a finite number"),
        ("0,0,-inf,1", "line 5: x1"),
        ("0,0,1e31,1", "larger than 1e30"),
        ("#N/A,0,1,1", "line 5: x0 is \"#N/A\""),
        ("0,,1,1", "line 5: y0 is empty"),
        ("0,0,1", "line 5: y1 is missing"),
        ("0,0,1,1,\"open\n2,2,3,3", "line 5"),
    ] {
        desk.put("t.csv", format!("x0,y0,x1,y1\r\n\r\n0,0,1,1\r\n\r\n{last}\r\n")).run("cross t.csv").fails(1, cause);
    }
    desk.put("t.csv", "x0,y0,x1,y1,note\n0,0,1,1,\"open\n2,2,3,3,x\n")
        .run("cross t.csv")
        .fails(1, "line 2: a quote is never closed");
    desk.put("t.csv", "x0,y0,z0,x1,y1\n0,0,0,1,1\n").run("cross t.csv").fails(1, "no column z1");
    desk.put("t.csv", "0,0,0,1,1,1,0,0,0,0,0,0\n")
        .run("pairs line-plane t.csv")
        .fails(1, "line 1: the normal nx,ny,nz is zero");
    desk.put("t.csv", "id,x0,y0,x1,y1\na,0,0,1,1\nTotal,0,0,1,1\n")
        .run("cross t.csv")
        .fails(1, "line 3: the last row is a total");
    desk.put("t.csv", "").run("cross t.csv").fails(1, "no header and no rows");
    desk.run("cross absent.csv").fails(1, "absent.csv");
}

#[cfg(target_os = "linux")]
#[test]
fn hostile_files_are_refused_under_a_memory_cap() {
    use crate::{gzip, npy};

    let desk = Desk::new();
    crate::formats::write_shapefiles(&desk);
    let (roads, shapes) = (desk.text("roads.geojson"), std::fs::read(desk.path("road.shp")).unwrap());
    let many_points = [&shapes[..148], &i32::MAX.to_le_bytes(), &shapes[152..]].concat();
    let array = |shape: &str| npy(&format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}"), &[0; 32]);
    let files: [(&str, Vec<u8>, &str); 17] = [
        ("cut.geojson", roads[..900].into(), "truncated"),
        ("cut.geojson.gz", gzip(roads.as_bytes())[..300].into(), "truncated"),
        ("cut.shp", shapes[..shapes.len() - 8].into(), "truncated"),
        ("cut.npy", array("(2, 4)"), "truncated"),
        ("cut.swc", "1 0 0 0 0 1 -1\n2 0 1 1".into(), "line 2: parent is missing"),
        ("huge.npy", array("(9000000000, 4)"), "claims 9000000000 rows"),
        ("vast.npy", array("(9000000000000, 9000000000000)"), "claims far more"),
        ("huge.shp", many_points, "feature 0: it claims more data"),
        ("deep.npy", array(&"(".repeat(5000)), "nested too deeply"),
        (
            "deep.geojson",
            r#"{"type":"GeometryCollection","geometries":["#.repeat(1_000_000).into(),
            "nested too deeply",
        ),
        (
            "deep.json",
            format!(r#"{{"type":"LineString","coordinates":{}{}}}"#, "[".repeat(1_000_000), "]".repeat(1_000_000))
                .into(),
            "do not fit a LineString",
        ),
        ("deep.wkt", "GEOMETRYCOLLECTION(".repeat(1_000_000).into(), "line 1: it is nested more than 64 deep"),
        ("bomb.csv.gz", gzip(&vec![b'0'; 1 << 24]).repeat(200), "--max-expanded"),
        ("loop.swc", "1 0 0 0 0 1 -1\n2 0 1 1 1 1 3\n3 0 2 2 2 1 2\n".into(), "line 2: node 2 is its own ancestor"),
        ("orphan.swc", "1 0 0 0 0 1 -1\n2 0 1 1 1 1 8\n".into(), "line 2: the parent 8 of node 2 is missing"),
        ("far.obj", "v 0 0 0\nv 1 0 0\nf 1 2 4000000000\n".into(), "line 3: vertex 4000000000 is out of range"),
        ("back.obj", "v 0 0 0\nl 1 -2\n".into(), "line 2: vertex -2 is out of range"),
    ];
    for (name, bytes, cause) in files {
        desk.put(name, bytes)
            .shell(&format!("ulimit -v {}; timeout 60 $SKEWLINE cross {name}", 2 << 20))
            .says(name)
            .fails(1, cause);
    }
}

#[test]
fn a_third_path_gets_the_hint_of_a_folder() {
    Desk::new().run("near axon.swc dendrite.swc axon.swc --within 1").fails(2, "give their folder");
}
