//! Each reader on a generated file, and on what is hostile in its own way.

use super::samples::{self, LINES, SQUARE, STREAMLINE};
use skewline::io::{Layer, Options, Reader, Source};

fn read_with(name: &str, bytes: impl Into<Vec<u8>>, set: impl FnOnce(&mut Options)) -> Result<Layer, String> {
    let mut options = Options::default();
    set(&mut options);
    Reader::new(options).layer(Source::bytes(name, bytes)).map_err(|error| error.to_string())
}

#[track_caller]
fn read(name: &str, bytes: impl Into<Vec<u8>>) -> Layer {
    read_with(name, bytes, |_| {}).unwrap()
}

#[track_caller]
fn refused(name: &str, bytes: impl Into<Vec<u8>>, cause: &str) {
    let error = read_with(name, bytes, |options| options.max_expanded = 1 << 20).unwrap_err();
    assert!(error.starts_with(name) && error.contains(cause), "{error}");
}

fn names(layer: &Layer) -> String {
    Vec::from_iter((0..layer.len() as u32).map(|segment| layer.feature(segment).1.unwrap())).join(" ")
}

fn changed(part: &str, change: impl FnOnce(&mut Vec<u8>)) -> Vec<(&'static str, Vec<u8>)> {
    let mut parts = samples::shapefile();
    change(&mut parts.iter_mut().find(|(name, _)| *name == part).unwrap().1);
    parts
}

fn replace(bytes: &mut Vec<u8>, old: &[u8], new: &[u8]) {
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes.splice(at..at + old.len(), new.iter().copied());
}

#[test]
fn every_map_format_gives_the_same_layer() {
    let hex = |line| String::from_iter(samples::wkb(line)[5..].iter().map(|byte| format!("{byte:02X}")));
    let table = format!(
        "name,geom\nfirst,0102000020797F0000{}\nsecond,\\x0102000020797F0000{}\n",
        hex(LINES[0]),
        hex(LINES[1])
    );
    let feature = |at: usize, name| {
        format!(
            r#"{{"type":"Feature","crs":{{"type":"EPSG","properties":{{"code":32633}}}},"properties":{{"name":"{name}","a \"NaN":NaN,"b":-Infinity}},"geometry":{{"type":"LineString","coordinates":{:?}}}}}"#,
            LINES[at]
        )
    };
    let array = format!("[{},{}]", feature(0, "first"), feature(1, "second"));
    for bytes in [
        samples::geopackage(""),
        samples::geoparquet(),
        samples::flatgeobuf(),
        samples::zip(&samples::shapefile()),
        zstd::encode_all(table.as_bytes(), 1).unwrap(),
        samples::zip(&[
            ("deep/down/a.geojson", array.into()),
            ("__MACOSX/._a.geojson", vec![0]),
            ("about.csv", vec![]),
        ]),
    ] {
        let layer = read("unnamed", bytes.clone());
        assert_eq!((layer.coordinates(), names(&layer).as_str()), (bytemuck::cast_slice(&LINES), "first second"));
        assert_eq!((layer.crs.epsg, layer.crs.metres_a_unit), (Some(32633), Some(1.0)));
        assert!(
            read_with("unnamed", bytes, |options| options.id = Some("absent".into())).unwrap_err().contains("`id`")
        );
    }
}

#[test]
fn a_truncated_file_is_never_taken_for_a_whole_one() {
    for whole in samples::all() {
        let format = read("whole", whole.clone()).format();
        for share in [0.3, 0.6, 0.9] {
            let cut = &whole[..(whole.len() as f64 * share) as usize];
            // The last bytes of a track file only repeat that it ends.
            let outcome = read_with("cut", cut, |options| options.format = Some(format));
            assert!(
                outcome.as_ref().is_err_and(|error| error.starts_with("cut"))
                    || outcome.is_ok_and(|layer| layer.coordinates() == read("whole", whole.clone()).coordinates()),
                "{format:?} at {share}"
            );
        }
    }
}

#[test]
fn wkt_may_wrap_and_may_leave_out_its_z() {
    let layer = read(
        "a.wkt",
        "SRID=4979;MULTILINESTRING\n  ((0 0 1,\n 1 1 2),\n\n (2 2 3, 3 3 4))\nGEOMETRYCOLLECTION(LINESTRING(5 5 5 9,6 6 6 9))",
    );
    assert_eq!((layer.dimensions(), names(&layer).as_str(), layer.coordinates()[17]), (3, "0 0 1", 6.0));
    refused("a.wkt", "SRID=4326;POINT(0 0)\nSRID=3857;POINT(0 0)", "line 2: its SRID is 3857");
}

fn hex_wkb(is_big_endian: bool, words: &[u32], numbers: &[f64]) -> String {
    let word = |word: &u32| format!("{:08X}", if is_big_endian { *word } else { word.swap_bytes() });
    let bits = |bits: u64| format!("{:016X}", if is_big_endian { bits } else { bits.swap_bytes() });
    let body = words.iter().map(word).chain(numbers.iter().map(|number| bits(number.to_bits())));
    format!("0{}{}", u8::from(!is_big_endian), String::from_iter(body))
}

#[test]
fn each_member_of_wkb_is_read_by_its_own_header() {
    let point_with_srid = hex_wkb(false, &[0x2000_0001, 4326], &[1.0, 2.0]);
    let points = [hex_wkb(false, &[4, 2], &[]), point_with_srid, hex_wkb(true, &[1001], &[3.0, 4.0, 5.0])].concat();
    assert_eq!(read("a.wkt", points.clone()).coordinates(), [1.0, 2.0, 1.0, 2.0, 3.0, 4.0, 3.0, 4.0]);
    refused("a.wkt", &points[..points.len() - 16], "truncated");
    let line = hex_wkb(true, &[2, 2], &[1.0, 2.0, 3.0, 4.0]);
    let nested = hex_wkb(false, &[7, 1], &[]).repeat(10_000) + &hex_wkb(false, &[5, 1], &[]) + &line;
    assert_eq!(read("a.wkt", nested).coordinates(), [1.0, 2.0, 3.0, 4.0]);
    refused("a.wkt", hex_wkb(false, &[5, u32::MAX], &[]) + &line, "truncated");
}

#[test]
fn a_curve_in_wkb_is_never_taken_for_a_plain_shape() {
    refused("a.wkt", "010800000000000000", "curve");
    let line = hex_wkb(false, &[2, 2], &[1.0, 2.0, 3.0, 4.0]);
    for kind in [8, 9, 10, 11, 12, 16, 17, 1009, 0x8000_000c] {
        let curve = hex_wkb(false, &[kind, 1], &[]) + &line;
        refused("a.wkt", hex_wkb(false, &[7, 1], &[]) + &curve, "curve");
        refused("a.wkt", curve, "curve");
    }
}

#[test]
fn a_header_that_numbers_the_columns_is_no_row() {
    let texts = [
        ("0,1,2,3\n0.0,0.0,9.0,9.0\n", 1),
        ("0,1,2,3,\n0.0,0.0,9.0,9.0,\n", 1),
        (",0,1,2,3\n7,0,0,9,9\n", 1),
        ("0,1,2,3\n0,0,9,9\n", 2),
    ];
    for (text, rows) in texts {
        let layer = read("a.csv", text);
        assert_eq!((layer.len(), &layer.coordinates()[4 * rows - 4..]), (rows, &[0.0, 0.0, 9.0, 9.0][..]));
    }
}

#[test]
fn an_edited_shapefile_is_read_by_its_index_and_its_table() {
    let zipped = |parts: Vec<_>| read("a.zip", samples::zip(&parts));
    assert_eq!(names(&zipped(changed("a.dbf", |table| replace(table, b"    0first", b"*   0first")))), "second");
    assert_eq!(names(&zipped(changed("a.shp", |shapes| shapes.extend([0; 512])))), "first second");
    // The first record is rewritten at the end, and its old bytes stay.
    let mut parts = changed("a.shp", |shapes| {
        shapes.extend_from_within(100..188);
        shapes[100..188].fill(0xee);
    });
    parts[1].1[100..104].copy_from_slice(&(276_u32 / 2).to_be_bytes());
    assert_eq!(zipped(parts).coordinates(), bytemuck::cast_slice::<_, f64>(&LINES));

    for (stored, driver, label, name) in [
        (&b"\xcc\xe8\xf0  "[..], 201, None, "Мир"),
        (b"\x88\xa2d\xab ", 0, Some("852"), "łódź"),
        (b"\x8d\x91\x93\xb9 ", 87, Some("CP932"), "国道"),
        (b"\xb3\xf3d\xbc ", 0, Some("88592"), "łódź"),
        (b"Caf\xc3\xa9", 87, None, "Café"),
        (b"Caf\xe9 ", 0, None, "Café"),
    ] {
        let mut parts = changed("a.dbf", |table| {
            replace(table, b"first", stored);
            table[29] = driver;
        });
        parts.extend(label.map(|label: &str| ("a.CPG", label.into())));
        assert_eq!(zipped(parts).feature(0).1, Some(name));
    }
}

#[test]
fn layers_are_listed_and_chosen() {
    let two = samples::geopackage(
        "CREATE TABLE wells (geom); INSERT INTO wells VALUES (NULL); INSERT INTO gpkg_geometry_columns VALUES ('wells', 'geom', 0)",
    );
    refused("a.gpkg", two.clone(), "2 layers; choose one with `layer`");
    assert!(read_with("a.gpkg", two.clone(), |options| options.layer = Some("Wells".into())).unwrap().is_empty());
    assert!(
        read_with("a.gpkg", two, |options| options.layer = Some("wells; --".into())).unwrap_err().contains("\"wells\"")
    );
    let archive = samples::zip(&[("a.fgb", samples::flatgeobuf()), ("b.stl", samples::text_stl())]);
    refused("a.zip", archive.clone(), "\"a.fgb\", \"b.stl\"");
    assert_eq!(read_with("a.zip", archive, |options| options.layer = Some("b".into())).unwrap().len(), 5);
}

#[test]
fn equal_positions_of_a_mesh_are_one_vertex() {
    for bytes in [samples::binary_stl(), samples::text_stl(), samples::glb(r#"[{"mesh":0}]"#)] {
        assert_eq!(names(&read("unnamed", bytes)), "0_1 1_2 2_0 2_3 3_0");
    }
}

#[test]
fn gltf_nodes_place_their_meshes_in_f64() {
    let nodes = r#"[{"translation":[5412345.678,0,0],"children":[1,2]},{"mesh":0,"rotation":[0,0,0.7071,0.7071],"scale":[2,1,1]},
        {"mesh":0,"name":"roof","matrix":[1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,7,1]}]"#;
    let linked = [
        ("scene/a.gltf", samples::gltf(nodes, r#","uri":"the%20data.bin""#).into()),
        ("scene/the data.bin", bytemuck::bytes_of(&SQUARE).to_vec()),
    ];
    for layer in [read("a.glb", samples::glb(nodes)), read("a.zip", samples::zip(&linked))] {
        let segments = layer.segments::<3>().unwrap();
        assert!(
            segments[0].end.iter().zip([5_412_345.678, 2.0, 0.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-8)
        );
        assert_eq!((segments[5].start, layer.feature_names().get(1)), ([5_412_345.678, 0.0, 7.0], Some("roof")));
    }
}

#[test]
fn streamlines_are_in_ras_millimetres() {
    for bytes in [samples::trk(u32::to_le_bytes), samples::trk(u32::to_be_bytes), samples::tck()] {
        let layer = read("unnamed", bytes);
        let wanted = [0, 1, 1, 2].map(|at| STREAMLINE[at].map(f64::from));
        assert_eq!((layer.coordinates(), layer.crs.metres_a_unit), (wanted.as_flattened(), Some(0.001)));
    }
}

#[test]
fn skeletons_in_a_folder_or_an_archive_are_one_layer() {
    let files = [
        ("b.swc", b"1 1 0 0 5 1 -1 # soma\n2 3 9 0 5 1 1 # tip\n".to_vec()),
        ("a.swc", b"1 1 0 0 0 1 -1\n2 3 9 0 0 1 1\n".to_vec()),
    ];
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    for layer in [Reader::default().layer(folder.path()).unwrap(), read("cells.zip", samples::zip(&files))] {
        assert_eq!((names(&layer).as_str(), layer.vertex_ids()), ("a:2 b:2", Some(&[[0, 1], [2, 3]][..])));
        assert_eq!(
            (skewline::features::Features::<3>::of_layer(&layer).unwrap().len(), layer.feature_names().get(1)),
            (2, Some("b"))
        );
    }
    #[cfg(unix)]
    {
        let outside = tempfile::NamedTempFile::new().unwrap();
        std::os::unix::fs::symlink(outside.path(), folder.path().join("c.swc")).unwrap();
        assert!(
            Reader::default()
                .layer(folder.path())
                .unwrap_err()
                .to_string()
                .contains("c.swc: it is a link that leaves its folder")
        );
    }
}

#[test]
fn hostile_files_are_refused_by_name() {
    let with = |mut bytes: Vec<u8>, at: usize| {
        bytes[at..at + 4].copy_from_slice(&i32::MAX.to_le_bytes());
        bytes
    };
    refused("a.stl", with(samples::binary_stl(), 80), "claims 2147483647 triangles");
    refused("a.trk", with(samples::trk(u32::to_le_bytes), 1000), "streamline 0");
    refused("a.fgb", with(samples::flatgeobuf(), 8), "truncated");
    refused("a.zip", samples::zip(&[("a.csv", vec![b'0'; 2 << 20])]), "`max_expanded`");
    refused(
        "a.zip",
        samples::zip(&["a.swc", "b.swc"].map(|name| (name, [&b"1 1 0 0 0 1 -1"[..], &[b'\n'; 600_000]].concat()))),
        "`max_expanded`",
    );
    refused("a.csv.zst", zstd::encode_all(&vec![b'0'; 2 << 20][..], 1).unwrap(), "`max_expanded`");
    refused("a.zip", samples::zip(&[("../a.csv", vec![])]), "leaves its folder or archive");
    for (uri, cause) in [
        ("../secret.bin", "leaves its folder"),
        ("/secret.bin", "leaves its folder"),
        ("https://example.invalid/a.bin", "never a network"),
    ] {
        refused(
            "a.zip",
            samples::zip(&[("a.gltf", samples::gltf(r#"[{"mesh":0}]"#, &format!(r#","uri":"{uri}""#)).into())]),
            cause,
        );
    }
    refused("a.glb", samples::glb(r#"[{"children":[0]}]"#), "its own ancestor");
    for rows in ["SELECT NULL AS geom FROM forever", "SELECT max(n) AS geom FROM forever"] {
        let view = format!(
            "CREATE VIEW v AS WITH RECURSIVE forever(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM forever) {rows}; UPDATE gpkg_geometry_columns SET table_name = 'v'"
        );
        refused("a.gpkg", samples::geopackage(&view), "a view that takes far more work");
    }
    let mut parquet = samples::geoparquet();
    parquet[7..12].copy_from_slice(&[0xfe, 0xff, 0xff, 0xff, 0x0f]);
    refused("a.parquet", parquet, "a page claims 2147483647 bytes");
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_to_convert_it() {
    refused("a.kmz", samples::zip(&[("doc.kml", vec![])]), "it is KML");
    refused("unnamed", "<?xml version=\"1.0\"?>\n<gpx>", "ogr2ogr");
    refused("unnamed", "  0\r\nSECTION\r\n", "it is DXF");
    refused("a.txt", "# vtk DataFile Version 3.0\n", "it is VTK");
    refused("unnamed", samples::zip(&[("xl/workbook.xml", vec![])]), "save the sheet as CSV");
    refused("a.bin", [7, 7, 0, 0, 0xff, 0xc0], "binary data in no format that is read");
}

#[test]
fn paths_and_points_become_segments_in_order() {
    let text = "POINT Z (7 7 7)\nLINESTRING Z (0 0 1, 1 0 2)\nLINESTRING Z (9 9 9)\nLINESTRING Z (2 0 3, 3 0 4)\n\
        POLYGON Z ((0 0 5, 4 0 6, 4 4 7, 0 0 5))\n";
    let solid = read("a.wkt", text);
    let lines = [0, 0, 1, 1, 0, 2, 2, 0, 3, 3, 0, 4];
    let ring = [0, 0, 5, 4, 0, 6, 4, 0, 6, 4, 4, 7, 4, 4, 7, 0, 0, 5];
    assert_eq!(solid.coordinates(), Vec::from_iter(lines.into_iter().chain(ring).map(f64::from)));
    assert_eq!(solid.vertex_ids().unwrap(), [[1, 2], [3, 4], [5, 6], [6, 7], [7, 5]]);
    assert_eq!(names(&solid), "1 3 4 4 4");

    // The last point has no z, which flattens all that came before it.
    let text = text.to_owned() + "POINT (8 6)";
    assert_eq!(read("a.wkt", text.clone()).segments::<2>().unwrap().len(), solid.len());
    let flat = read_with("a.wkt", text, |options| options.points = true).unwrap();
    let wanted =
        solid.coordinates().chunks(3).flat_map(|end| [end[0], end[1]]).chain([7, 7, 7, 7, 8, 6, 8, 6].map(f64::from));
    assert_eq!(flat.coordinates(), Vec::from_iter(wanted));
    assert_eq!((flat.point_count(), &flat.vertex_ids().unwrap()[5..]), (2, &[[0, 0], [9, 9]][..]));
    assert_eq!(names(&flat), "1 3 4 4 4 0 5");
}
