//! Each format's segments, in the order that is promised.

use crate::{Desk, npy};
use shapefile::{Point, Polygon, PolygonRing, Polyline, dbase};

/// A long line at y = 1 whose crossings show each segment's number, name and place.
fn crossings(desk: &Desk, file: &str) -> String {
    desk.put("probe.csv", "x0,y0,x1,y1\n-80,1,80,1\n")
        .run(&format!("cross {file} probe.csv --by segment --wireframe"))
        .cells("a,a_id,x0")
}

#[test]
fn geojson_and_wkt_number_the_parts_and_rings_as_stored() {
    let desk = Desk::new();
    let features = r#"{"type":"FeatureCollection","features":[
        {"type":"Feature","id":7,"geometry":{"type":"LineString","coordinates":[[0,0],[0,0],[0,2]]}},
        {"type":"Feature","properties":{"name":"nothing"},"geometry":null},
        {"type":"Feature","properties":{"Name":"pond"},"geometry":{"type":"MultiPolygon","coordinates":[[[[2,0],[4,0],[4,2],[2,0]]]]}},
        {"type":"Feature","properties":null,"geometry":{"type":"GeometryCollection","geometries":[
            {"type":"Point","coordinates":[1,1]},{"type":"MultiLineString","coordinates":[[[5,5],[6,6]],[[7,0],[7,2]]]}]}}]}"#;
    assert_eq!(crossings(desk.put("map.json", features), "map.json"), "1 7 0; 3 pond 4; 4 pond 3; 6 3 7");
    desk.run("cross map.json").says("1 feature with no geometry");
    let shapes = [
        "LINESTRING (0 0, 0 0, 0 2)",
        "LINESTRING EMPTY",
        "multipolygon(((2 0,4 0,4 2,2 0)))",
        "GEOMETRYCOLLECTION (POINT (1 1), MULTILINESTRING ((5 5, 6 6), (7 0, 7 2)))",
    ];
    assert_eq!(crossings(desk.put("map.txt", shapes.join("\n")), "map.txt"), "1 0 0; 3 2 4; 4 2 3; 6 3 7");
    let table: String = shapes.iter().zip('p'..).map(|(shape, name)| format!("{name},\"{shape}\"\n")).collect();
    assert_eq!(crossings(desk.put("map.csv", format!("name,WKT\n{table}")), "map.csv"), "1 p 0; 3 r 4; 4 r 3; 6 s 7");
}

#[test]
fn swc_and_obj_follow_their_own_topology() {
    let desk = Desk::new();
    assert_eq!(crossings(desk.put("n.swc", "# two roots, and a child before its parent\n5 0 0 2 0 1 9\n9 0 0 0 0 1 -1\n2 0 3 0 0 1 -1\n3 0 5 2 0 1 2\n"), "n.swc"), "0 5 0; 1 3 4");
    let mesh = "v 0 0 0\nv 2 0 0 \nv 2 2 0\nv 0 2 0\nvt 0 0\ng quad\nf 1/1 2/1 3//1 4\nv 6 2 0\nf -1 3 \\\n 2\nl 1 3 # a brace\n";
    assert_eq!(crossings(desk.put("m.obj", mesh), "m.obj"), "1 2_3 2; 3 4_1 0; 5 2_5 4; 6 1_3 1");
    assert_eq!(desk.run("near m.obj --within 0 --count --wireframe").out, "0\n");
}

#[test]
fn npy_reads_each_type_shape_and_order() {
    let desk = Desk::new();
    let rows: [[f64; 4]; 3] = [[0.0, 0.0, 2.0, 2.0], [5.0, 5.0, 6.0, 6.0], [8.0, 2.0, 6.0, 0.0]];
    let by_column = |order: [usize; 4]| order.iter().flat_map(|&at| rows.map(|row| row[at])).collect::<Vec<_>>();
    let solid: Vec<f64> = rows.iter().flat_map(|&[a, b, c, d]| [a, b, 9.0, c, d, 9.0]).collect();
    let arrays = [
        ("3, 4", "False", rows.concat()),
        ("3, 2, 2", "False", rows.concat()),
        ("3, 4", "True", by_column([0, 1, 2, 3])),
        ("3, 2, 2", "True", by_column([0, 2, 1, 3])),
        ("3, 2, 3", "False", solid),
    ];
    for (shape, fortran, values) in arrays {
        let encodings: [(&str, Vec<u8>); 6] = [
            (">i2", values.iter().flat_map(|&x| (x as i16).to_be_bytes()).collect()),
            ("|u1", values.iter().map(|&x| x as u8).collect()),
            ("<f2", values.iter().flat_map(|&x| half::f16::from_f64(x).to_le_bytes()).collect()),
            ("<f8", values.iter().flat_map(|x| x.to_le_bytes()).collect()),
            (">f8", values.iter().flat_map(|x| x.to_be_bytes()).collect()),
            ("<f4", values.iter().flat_map(|&x| (x as f32).to_le_bytes()).collect()),
        ];
        for (descr, data) in encodings {
            desk.put(
                "a.npy",
                npy(&format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': ({shape}), }}"), &data),
            );
            assert_eq!(crossings(&desk, "a.npy"), "0 0 1; 2 2 7", "{shape} {fortran} {descr}");
        }
    }
}

pub fn write_shapefiles(desk: &Desk) {
    let table = || dbase::TableWriterBuilder::new().add_character_field("NAME".try_into().unwrap(), 9);
    let record = |name: &str| {
        dbase::Record::from(std::collections::HashMap::from([(
            "NAME".to_owned(),
            dbase::FieldValue::Character(Some(name.into())),
        )]))
    };
    let points = |points: &[[f64; 2]]| points.iter().map(|&[x, y]| Point::new(x, y)).collect::<Vec<_>>();
    let road = Polyline::with_parts(vec![points(&[[5.0, 5.0], [6.0, 6.0]]), points(&[[7.0, 0.0], [7.0, 2.0]])]);
    shapefile::Writer::from_path(desk.path("road.shp"), table())
        .unwrap()
        .write_shape_and_record(&road, &record("High St"))
        .unwrap();
    let park = Polygon::new(PolygonRing::Outer(points(&[[2.0, 0.0], [4.0, 2.0], [4.0, 0.0], [2.0, 0.0]])));
    shapefile::Writer::from_path(desk.path("park.shp"), table())
        .unwrap()
        .write_shape_and_record(&park, &record("Green"))
        .unwrap();
}

#[test]
fn shapefiles_read_with_or_without_their_companions() {
    let desk = Desk::new();
    write_shapefiles(&desk);
    assert_eq!([crossings(&desk, "road.shp"), crossings(&desk, "park.shp")], ["1 High St 7", "0 Green 3; 1 Green 4"]);
    ["road.dbf", "road.shx"].iter().for_each(|name| std::fs::remove_file(desk.path(name)).unwrap());
    assert_eq!(crossings(&desk, "road.shp"), "1 0 7");

    let system = |meridian: i32| {
        format!(
            r#"PROJCS["a",GEOGCS["b",UNIT["Degree",0.0174]],PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",{meridian}],UNIT["Foot",0.3048]]"#
        )
    };
    desk.put("road.prj", system(9)).put("park.prj", system(9));
    desk.run("near road.shp park.shp --within 0.92m").says("is not understood").fails(1, "--coordinates planar");
    let flat = desk.run("near road.shp park.shp --within 0.92m --coordinates planar --by segment");
    assert_eq!(flat.cells("a,b,distance"), "1 0 3; 1 1 3; 1 2 3");
    desk.put("park.prj", system(15))
        .run("cross road.shp park.shp")
        .fails(1, "road.shp and park.shp are in different systems");
}

#[cfg(unix)]
#[test]
fn standard_input_is_recognised_by_its_content() {
    let desk = Desk::new();
    desk.put("m.obj", "v 0 0 0\nv 2 0 0\nv 2 2 0\nf 1 2 3\n").put("t.csv", "0,0,1,1\n0,1,1,0\n");
    for file in ["axon.swc", "roads.geojson", "m.obj", "t.csv"] {
        let wanted = desk.run(&format!("near {file} --within 0 --adjacent --wireframe"));
        assert!(!wanted.records().is_empty());
        assert_eq!(
            desk.shell(&format!("gzip < {file} | $SKEWLINE near - --within 0 --adjacent --wireframe")).out,
            wanted.out,
            "{file}"
        );
    }
}

#[test]
fn a_ply_file_reads_alike_as_text_and_in_either_byte_order() {
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\ncomment a square and a rod\nelement vertex 6\nproperty float x\nproperty float y\nproperty float z\n\
            property uchar red\nelement face 1\nproperty list uchar int vertex_indices\nelement edge 1\nproperty int vertex1\nproperty int vertex2\nend_header\n"
        )
    };
    let points =
        [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [0.0, 2.0, 0.0], [1.0, -1.0, 0.5], [1.0, 3.0, 0.5_f32]];
    let text = header("ascii") + &points.map(|[x, y, z]| format!("{x} {y} {z} 9\n")).concat() + "4 0 1 2 3\n4 5\n";
    let binary = |format: &str, bytes: fn(u32) -> [u8; 4]| {
        let vertices = points.map(|point| [point.map(|x| bytes(x.to_bits())).as_flattened(), &[9]].concat()).concat();
        [header(format).as_bytes(), &vertices, &[4], [0, 1, 2, 3, 4, 5].map(bytes).as_flattened()].concat()
    };
    let (desk, little) = (Desk::new(), binary("binary_little_endian", u32::to_le_bytes));
    let files = [
        text.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"ply\ncomment caf\xe9\n", &little[4..]].concat(),
        binary("binary_big_endian", u32::to_be_bytes),
        little.clone(),
    ];
    for (name, bytes) in files.iter().flat_map(|bytes| [("a.ply", bytes), ("unnamed", bytes)]) {
        let found = desk.put(name, bytes).run(&format!("near {name} --within 0.6 --wireframe"));
        assert_eq!(found.cells("a_id,b_id,distance"), "0_1 4_5 0.5; 2_3 4_5 0.5");
    }
    for (bytes, cause) in [
        (little[..little.len() - 3].to_vec(), "edge elements: it is truncated"),
        (text.replace("4 0 1 2 3", "4 0 1 2 6").into_bytes(), "face 0: vertex 6 is out of range; the file has 6"),
        (text.replace("2 2 0 9", "2 north 0 9").into_bytes(), "line 17: \"2 north 0 9\" cannot be read"),
        (text.replace("4 0 1 2 3", "3 0 1 2 3").into_bytes(), "line 21: it has more numbers"),
        (text.replace("float z", "float w").into_bytes(), "no property z"),
        (text.replace("edge 1", "edge 0").into_bytes(), "4 bytes more than its header describes"),
    ] {
        desk.put("a.ply", bytes).run("near a.ply --within 1").fails(1, cause);
    }
}
