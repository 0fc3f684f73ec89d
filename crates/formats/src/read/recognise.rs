//! Tells a file's format from its first bytes and its name, and names those that are not read.

use super::Format;
use anyhow::{Result, bail};
use encoding_rs::UTF_8;

/// How much of a file is looked at.
const START_BYTES: usize = 1 << 16;

/// A format that is not read.
struct Foreign {
    name: &'static str,
    extensions: &'static [&'static str],
    /// What such a file starts with, or for XML the tag of its root.
    marks: &'static [&'static [u8]],
    advice: &'static str,
}

const WITH_GDAL: &str = "convert it with GDAL: ogr2ogr out.gpkg FILE";
const UNPACK: &str = "unpack it; gzip, Zstandard and zip are read as they are";
const FOREIGN: [Foreign; 11] = [
    Foreign { name: "KML", extensions: &["kml", "kmz"], marks: &[b"<kml"], advice: WITH_GDAL },
    Foreign {
        name: "GPX",
        extensions: &["gpx"],
        marks: &[b"<gpx"],
        advice: "convert it with GDAL: ogr2ogr out.gpkg FILE tracks",
    },
    Foreign {
        name: "DXF",
        extensions: &["dxf"],
        marks: &[b"AutoCAD Binary DXF", b"0\nSECTION", b"0\r\nSECTION"],
        advice: WITH_GDAL,
    },
    Foreign {
        name: "GML or OpenStreetMap data",
        extensions: &["gml", "osm", "pbf"],
        marks: &[b"<osm", b"<gml:", b"<ogr:"],
        advice: WITH_GDAL,
    },
    Foreign { name: "an Esri geodatabase", extensions: &["gdb", "gdbtable"], marks: &[], advice: WITH_GDAL },
    Foreign {
        name: "VTK",
        extensions: &["vtk", "vtp", "vtu"],
        marks: &[b"# vtk DataFile", b"<VTKFile"],
        advice: "save it as PLY or OBJ with ParaView or meshio, or for streamlines: tckconvert FILE out.tck",
    },
    Foreign {
        name: "a workbook",
        extensions: &["xlsx", "xlsm", "xlsb", "ods"],
        marks: &[b"\xd0\xcf\x11\xe0"],
        advice: "save the sheet as CSV",
    },
    Foreign {
        name: "Arrow IPC or Feather",
        extensions: &["arrow", "feather"],
        marks: &[b"ARROW1"],
        advice: "write it as Parquet",
    },
    Foreign {
        name: "HDF5 or NetCDF",
        extensions: &["h5", "hdf5", "nc"],
        marks: &[b"\x89HDF", b"CDF\x01", b"CDF\x02"],
        advice: "save the array as .npy",
    },
    Foreign {
        name: "compressed with bzip2 or xz",
        extensions: &["bz2", "xz"],
        marks: &[b"BZh91AY", b"\xfd7zXZ"],
        advice: UNPACK,
    },
    Foreign {
        name: "a tar, 7z or RAR archive",
        extensions: &["tar", "tgz", "7z", "rar"],
        marks: &[b"7z\xbc\xaf", b"Rar!\x1a"],
        advice: UNPACK,
    },
];

/// In lower case, and from before that of a compressor.
fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let bare = [".gz", ".zst", ".zstd"].iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(&name);
    bare.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

fn contains(bytes: &[u8], word: &[u8]) -> bool {
    bytes.windows(word.len()).any(|window| window == word)
}

/// An error that names the format and says how to convert it, if it is a known one that is not read.
pub fn refuse_foreign(name: &str, bytes: &[u8]) -> Result<()> {
    let (extension, start) = (extension(name), &bytes[..bytes.len().min(START_BYTES)]);
    let start = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
    let has =
        |mark: &&[u8]| start.starts_with(mark) || (mark[0] == b'<' && start.starts_with(b"<") && contains(start, mark));
    match FOREIGN
        .iter()
        .find(|foreign| foreign.extensions.contains(&extension.as_str()) || foreign.marks.iter().any(has))
    {
        Some(Foreign { name, advice, .. }) => bail!("it is {name}, which is not read; {advice}"),
        None => Ok(()),
    }
}

/// A signature counts for more than the name, and the name for more than a guess at text.
pub fn format(name: &str, bytes: &[u8]) -> Result<Format> {
    match by_signature(bytes).or_else(|| by_extension(name)) {
        Some(Format::Json) if is_gltf(bytes) => Ok(Format::Gltf),
        Some(format) => Ok(format),
        None => refuse_foreign(name, bytes).map(|()| by_content(bytes)),
    }
}

fn by_signature(bytes: &[u8]) -> Option<Format> {
    let signatures: [(&[u8], Format); 10] = [
        (b"\x93NUMPY", Format::Npy),
        (b"\0\0\x27\x0a", Format::Shapefile),
        (b"SQLite format 3\0", Format::GeoPackage),
        (b"PAR1\x15", Format::Parquet),
        (b"fgb\x03fgb", Format::FlatGeobuf),
        (b"glTF\x02\0", Format::Gltf),
        (b"TRACK\0", Format::Trk),
        (b"mrtrix tracks", Format::Tck),
        (b"ply\n", Format::Ply),
        (b"ply\r", Format::Ply),
    ];
    signatures.into_iter().find(|(signature, _)| bytes.starts_with(signature)).map(|(_, format)| format)
}

pub fn by_extension(name: &str) -> Option<Format> {
    Some(match extension(name).as_str() {
        "csv" | "tsv" => Format::Table,
        "swc" => Format::Swc,
        "obj" => Format::Obj,
        "wkt" | "ewkt" => Format::Wkt,
        "json" | "geojson" | "geojsonl" | "ndjson" => Format::Json,
        "shp" => Format::Shapefile,
        "npy" => Format::Npy,
        "ply" => Format::Ply,
        "gpkg" => Format::GeoPackage,
        "parquet" | "geoparquet" | "pq" => Format::Parquet,
        "fgb" => Format::FlatGeobuf,
        "stl" => Format::Stl,
        "gltf" | "glb" => Format::Gltf,
        "trk" => Format::Trk,
        "tck" => Format::Tck,
        _ => return None,
    })
}

fn is_gltf(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(START_BYTES)];
    contains(start, b"\"componentType\"") && contains(start, b"\"accessors\"")
}

fn by_content(bytes: &[u8]) -> Format {
    if super::stl::is_binary(bytes) {
        return Format::Stl;
    }
    let (start, ..) = UTF_8.decode(&bytes[..bytes.len().min(START_BYTES)]);
    let mut lines = start.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = lines.next().unwrap_or_default();
    match first.split('#').next().unwrap_or_default().split_whitespace().collect::<Vec<_>>()[..] {
        _ if is_gltf(bytes) => Format::Gltf,
        _ if first.starts_with(['{', '[', '\u{1e}']) => Format::Json,
        _ if super::wkt::looks_like(first) => Format::Wkt,
        [word, ..] if word.eq_ignore_ascii_case("ply") && start.contains("end_header") => Format::Ply,
        ["solid", ..] if start.contains("facet") => Format::Stl,
        ["v" | "o" | "g" | "mtllib" | "vn" | "vt", _, ..] => Format::Obj,
        [_, _, _, _, _, _, "-1"] => Format::Swc,
        _ => Format::Table,
    }
}
