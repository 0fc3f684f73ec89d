//! Seeded damage to good files: a reader may refuse it, but must not panic or pass on a bad value.

use super::exercise::{FORMATS, NEXT_FILE, exercise};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const TEXTS: [&str; 15] = [
    "geom\n0102000020E61000000200000000000000000000000000000000000000000000000000F03F000000000000F03F\n",
    "id,time,lat,lon,alt\na,20240501115950,47,8,100\na,20240501120010,47,8.1,120\n",
    r#"{"time":1714564800,"states":[["a","T","",1714564800,1714564800,8,47,900,false,206,90,0,null,910]]}"#,
    r#"{"icao":"a","timestamp":1714564800,"trace":[[0,47,8,"ground",9,90,0,null],[5.5,47,8.1,900,200,90,0,64]]}"#,
    "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty double z\nelement face 1\n\
        property list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    "ply\nformat binary_big_endian 1.0\nelement vertex 2\nproperty char x\nproperty char y\nproperty short z\nelement face 1\n\
        property list uint uchar vertex_index\nend_header\nabcdefgh\0\0\0\x03\0\x01\0",
    "id,x0,y0,x1,y1,radius\n\"a,b\",0,0.5,1e3,-2,1\nc,1,2,3,4,0\n",
    "Title\nax0;ay0;ax1;ay1;bx0;by0;bx1;by1\r\n0,5;1.000,5;2;3;4;5;6;7\r\n",
    "# n\n1 1 0 0 0 1 -1\n2 3 1 0 0 1 1\n3 3 2 1 0 1 2\n",
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nf 1/1 2//2 -1\nl 1 3\n",
    "SRID=4326;MULTILINESTRING Z ((0 0 0, 1 1 1), (2 2 2, 3 3 3))\nPOLYGON ((0 0, 1 0, 1 1, 0 0))\n",
    r#"{"type":"FeatureCollection","features":[{"type":"Feature","id":1,"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,0]]]}}]}"#,
    "MMSI,BaseDateTime,LAT,LON,SOG,COG\n1,2025-01-31T12:00:00,1,2,3,4\n2,31/01/2025 1:02 PM,91,181,102.3,-49.6\n",
    r#"{"now":1738324800,"aircraft":[{"hex":"a","lat":0,"lon":0,"seen_pos":1,"gs":10,"track":90,"alt_baro":"ground"}]}"#,
    r#"PROJCS["a",GEOGCS["b"],PARAMETER["c",9],UNIT["Foot",0.3048],AUTHORITY["EPSG","2263"]]"#,
];
const PIECES: [&str; 22] = [
    "",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "#",
    "-",
    ".",
    "e999",
    "nan",
    "0",
    "-1",
    "99999999999999999999",
    "(",
    "]",
    "\\",
    "é",
    "\u{feff}",
    "\0",
];

fn originals() -> Vec<Vec<u8>> {
    let header = b"\x93NUMPY\x01\x00\x3e\x00{'descr': '<f4', 'fortran_order': True, 'shape': (2, 2, 2), }\n";
    let mut shapes = std::io::Cursor::new(Vec::new());
    let line = shapefile::Polyline::new(vec![shapefile::Point::new(0.0, 0.0), shapefile::Point::new(1.0, 2.0)]);
    shapefile::ShapeWriter::new(&mut shapes).write_shapes([&line]).unwrap();
    let parts = super::samples::shapefile().into_iter().chain([("a.cpg", "CP866".into())]);
    let loose = parts.flat_map(|(name, bytes)| [NEXT_FILE, name.as_bytes(), b"\n", &bytes].concat()).collect();
    TEXTS
        .iter()
        .map(|text| text.as_bytes().to_vec())
        .chain([[&header[..], &[0; 32]].concat(), shapes.into_inner(), loose])
        .chain(super::samples::all())
        .collect()
}

/// With `SKEWLINE_SEEDS` naming a folder, it also writes them there for the fuzzer to start from.
#[test]
fn the_originals_are_read() {
    if let Some(folder) = std::env::var_os("SKEWLINE_SEEDS") {
        for (number, bytes) in originals().iter().enumerate() {
            std::fs::write(std::path::Path::new(&folder).join(number.to_string()), bytes).unwrap();
        }
    }
    let read: Vec<bool> = originals().iter().map(|bytes| exercise(None, bytes)).collect();
    assert_eq!(read.iter().filter(|&&read| read).count(), read.len() - 1, "all but the .prj: {read:?}");
}

proptest! {
    #![proptest_config(Config { cases: 6000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn damaged_files_are_read_or_refused(
        mut bytes in prop::sample::select(originals()),
        format in prop::option::weighted(0.2, prop::sample::select(&FORMATS[..])),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, prop::sample::select(&PIECES[..]), any::<Option<u8>>()), 1..5),
    ) {
        for (at, removed, piece, byte) in edits {
            let start = at.index(bytes.len() + 1);
            match (byte, bytes.get_mut(start)) {
                (Some(byte), Some(old)) => *old = byte,
                _ => drop(bytes.splice(start..bytes.len().min(start + removed), piece.bytes())),
            }
        }
        exercise(format, &bytes);
    }
}
