//! A small file in each format that is not plain text.

use flatgeobuf::geozero::{ColumnValue, GeomProcessor, GeozeroGeometry, PropertyProcessor, error::Result};
use flatgeobuf::{ColumnType, FgbCrs, FgbWriter, FgbWriterOptions, GeometryType};
use shapefile::dbase;
use skewline::io::{Columns, Destination, OutputFormat, Writer};
use std::io::{Cursor, Write};

/// Each map has these two lines, named "first" and "second", in EPSG:32633.
pub const LINES: [[[f64; 2]; 2]; 2] = [[[500_000.0, 0.0], [500_900.0, 900.0]], [[500_000.0, 900.0], [500_900.0, 0.5]]];
const NAMES: [&str; 2] = ["first", "second"];

pub fn wkb(line: [[f64; 2]; 2]) -> Vec<u8> {
    [&[1, 2, 0, 0, 0, 2, 0, 0, 0], bytemuck::bytes_of(&line)].concat()
}

/// `then` is more SQL to run on it. The layer's name would break any statement that it was pasted into.
pub fn geopackage(then: &str) -> Vec<u8> {
    let mut database = rusqlite::Connection::open_in_memory().unwrap();
    database
        .execute_batch(
            r#"PRAGMA page_size = 512;
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'epsg', 32633, 'undefined');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('x"; DROP TABLE y; --', 'geom', 7);
        CREATE TABLE "x""; DROP TABLE y; --" (fid INTEGER PRIMARY KEY, geom, name);"#,
        )
        .unwrap();
    for (line, name) in LINES.into_iter().zip(NAMES) {
        let blob = [&b"GP\0\x03\x07\0\0\0"[..], &[0; 32], &wkb(line)].concat();
        database.execute(r#"INSERT INTO "x""; DROP TABLE y; --" VALUES (NULL, ?, ?)"#, (blob, name)).unwrap();
    }
    database.execute_batch(then).unwrap();
    database.serialize(rusqlite::MAIN_DB).unwrap().to_vec()
}

pub fn geoparquet() -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut columns) = (folder.path().join("a.parquet"), Columns::default().words("name").numbers("x,y"));
    columns.crs = "EPSG:32633".parse().unwrap();
    let mut writer = Writer::new(Destination::file(&path).unwrap(), OutputFormat::Parquet, columns).unwrap();
    writer
        .write(&[0, 1], |&at, row| {
            row.text(NAMES[at]);
            row.numbers(&LINES[at][1]);
            row.place(Some(LINES[at].map(|[x, y]| [x, y, 0.0])));
        })
        .unwrap();
    writer.finish().unwrap();
    std::fs::read(path).unwrap()
}

pub fn flatgeobuf() -> Vec<u8> {
    struct Line([[f64; 2]; 2]);
    impl GeozeroGeometry for Line {
        fn process_geom<P: GeomProcessor>(&self, processor: &mut P) -> Result<()> {
            processor.linestring_begin(true, 2, 0)?;
            self.0.iter().enumerate().try_for_each(|(at, &[x, y])| processor.xy(x, y, at))?;
            processor.linestring_end(true, 0)
        }
    }
    let options = FgbWriterOptions {
        write_index: false,
        crs: FgbCrs { code: 32633, ..FgbCrs::default() },
        ..FgbWriterOptions::default()
    };
    let mut writer = FgbWriter::create_with_options("lines", GeometryType::LineString, options).unwrap();
    writer.add_column("width", ColumnType::Short, |_, _| {});
    writer.add_column("Name", ColumnType::String, |_, _| {});
    for (line, name) in LINES.into_iter().zip(NAMES) {
        writer
            .add_feature_geom(Line(line), |feature| {
                feature.property(0, "width", &ColumnValue::Short(-3)).unwrap();
                feature.property(1, "Name", &ColumnValue::String(name)).unwrap();
            })
            .unwrap();
    }
    let mut bytes = Vec::new();
    writer.write(&mut bytes).unwrap();
    bytes
}

/// The parts of a shapefile, whose `Id` is 0 throughout.
pub fn shapefile() -> Vec<(&'static str, Vec<u8>)> {
    let [mut shapes, mut index, mut table] = [(); 3].map(|()| Cursor::new(Vec::new()));
    let lines = LINES.map(|line| shapefile::Polyline::new(line.map(|[x, y]| shapefile::Point::new(x, y)).to_vec()));
    shapefile::ShapeWriter::with_shx(&mut shapes, &mut index).write_shapes(&lines).unwrap();
    let fields = dbase::TableWriterBuilder::new()
        .add_numeric_field("Id".try_into().unwrap(), 4, 0)
        .add_character_field("NAME".try_into().unwrap(), 9);
    let records = NAMES.map(|name| {
        let cells =
            [("Id", dbase::FieldValue::Numeric(Some(0.0))), ("NAME", dbase::FieldValue::Character(Some(name.into())))];
        dbase::Record::from(std::collections::HashMap::from(cells.map(|(field, cell)| (field.to_owned(), cell))))
    });
    fields.build_with_dest(&mut table).write_records(&records).unwrap();
    vec![
        ("a.shp", shapes.into_inner()),
        ("a.shx", index.into_inner()),
        ("a.dbf", table.into_inner()),
        ("a.prj", "EPSG:32633".into()),
    ]
}

pub fn zip(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each mesh is this square, as two triangles that share a side.
pub const SQUARE: [[f32; 3]; 6] =
    [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [-0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];

/// Its comment starts as a text file does.
pub fn binary_stl() -> Vec<u8> {
    let triangle = |corners: &[[f32; 3]]| [&[0; 12], bytemuck::cast_slice(corners), &[0; 2]].concat();
    [format!("{:80}", "solid square").into_bytes(), vec![2, 0, 0, 0], SQUARE.chunks(3).flat_map(triangle).collect()]
        .concat()
}

pub fn text_stl() -> Vec<u8> {
    let facet = |corners: &[[f32; 3]]| {
        let vertices: String = corners.iter().map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).collect();
        format!("facet normal 0 0 1\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid square\n{}endsolid\n", SQUARE.chunks(3).map(facet).collect::<String>()).into_bytes()
}

pub fn gltf(nodes: &str, buffer: &str) -> String {
    format!(
        r#"{{"asset":{{"version":"2.0"}},"scenes":[{{"nodes":[0]}}],"nodes":{nodes},
        "meshes":[{{"primitives":[{{"attributes":{{"POSITION":0}}}}]}}],
        "accessors":[{{"bufferView":0,"componentType":5126,"count":6,"type":"VEC3","min":[0,0,0],"max":[1,1,0]}}],
        "bufferViews":[{{"buffer":0,"byteLength":72}}],"buffers":[{{"byteLength":72{buffer}}}]}}"#
    )
}

pub fn glb(nodes: &str) -> Vec<u8> {
    let (json, header) =
        (gltf(nodes, "").into_bytes().into(), gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 });
    gltf::Glb { header, json, bin: Some(bytemuck::bytes_of(&SQUARE).into()) }.to_vec().unwrap()
}

/// Each tractogram has one streamline through these points.
pub const STREAMLINE: [[f32; 3]; 3] = [[0.0, 1.0, 2.0], [4.0, -3.0, 5.0], [6.0, 7.0, 8.0]];

/// Its voxels are 2 by 2 by 3 mm and its order LPS, under an affine that is RAS. Each point has one scalar.
pub fn trk(word: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let (floats, short) = (
        |values: &[f32]| values.iter().flat_map(|x| word(x.to_bits())).collect::<Vec<u8>>(),
        |x: u32| word(x << 16 | x)[..2].to_vec(),
    );
    let affine = [2.0, 0.0, 0.0, -10.0, 0.0, 2.0, 0.0, -20.0, 0.0, 0.0, 3.0, 2.0, 0.0, 0.0, 0.0, 1.0];
    let mut bytes = vec![0; 1000];
    for (at, field) in [
        (0, b"TRACK".to_vec()),
        (6, [11, 21, 5].map(short).concat()),
        (12, floats(&[2.0, 2.0, 3.0])),
        (36, short(1)),
        (440, floats(&affine)),
        (948, b"LPS".to_vec()),
        (988, [1, 2, 1000].map(word).concat()),
    ] {
        bytes[at..][..field.len()].copy_from_slice(&field);
    }
    let stored = STREAMLINE.map(|[x, y, z]| [11.0 - x, 21.0 - y, z - 0.5, 99.0]);
    [bytes, word(3).to_vec(), floats(stored.as_flattened())].concat()
}

pub fn tck() -> Vec<u8> {
    let header = format!("{:64}", "mrtrix tracks\ncount: 1\ndatatype: Float32BE\nfile: . 64\nEND\n");
    let values = STREAMLINE.into_iter().chain([[f32::NAN; 3], [f32::INFINITY; 3]]).flatten();
    header.bytes().chain(values.flat_map(f32::to_be_bytes)).collect()
}

/// Every sample that is read without a name.
pub fn all() -> Vec<Vec<u8>> {
    let table = zstd::encode_all(&b"x0,y0,x1,y1\n0,0,1,1\n"[..], 1).unwrap();
    let scene = glb(r#"[{"mesh":0,"rotation":[0,0,1,0]}]"#);
    vec![
        geopackage(""),
        geoparquet(),
        flatgeobuf(),
        zip(&shapefile()),
        binary_stl(),
        text_stl(),
        scene,
        trk(u32::to_le_bytes),
        tck(),
        table,
    ]
}
