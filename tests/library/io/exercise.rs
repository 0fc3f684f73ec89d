//! Runs every reader on some bytes, for the property tests and the fuzzer.

use skewline::geometry::MAX_COORDINATE;
use skewline::io::{Crs, Error, Format, Layer, Options, PairColumns, Reader, Source, Tracks};
use std::io::{Cursor, Write};

/// Stands before the name of each file in a loose archive. The name ends with its line, and the file's bytes follow.
pub const NEXT_FILE: &[u8] = b"<file>";

pub const FORMATS: [Format; 15] = [
    Format::Table,
    Format::Swc,
    Format::Obj,
    Format::Wkt,
    Format::Json,
    Format::Shapefile,
    Format::Npy,
    Format::Ply,
    Format::GeoPackage,
    Format::Parquet,
    Format::FlatGeobuf,
    Format::Stl,
    Format::Gltf,
    Format::Trk,
    Format::Tck,
];

fn in_range(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() <= MAX_COORDINATE)
}

/// A loose archive as a zip file. Damage to a real one fails its checksums, and never reaches a `.dbf` or `.shx` inside.
fn zipped(loose: &[u8]) -> Option<Vec<u8>> {
    let mut rest = loose.strip_prefix(NEXT_FILE)?;
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    while let Some(name_len) = rest.iter().position(|&byte| byte == b'\n') {
        let (name, content) = (&rest[..name_len], &rest[name_len + 1..]);
        let len = content.windows(NEXT_FILE.len()).position(|mark| mark == NEXT_FILE).unwrap_or(content.len());
        archive.start_file(String::from_utf8_lossy(name), stored).ok()?;
        archive.write_all(&content[..len]).ok()?;
        rest = content.get(len + NEXT_FILE.len()..).unwrap_or_default();
    }
    archive.finish().ok().map(Cursor::into_inner)
}

/// What a join does with a layer before it searches.
fn prepare(layer: &Layer) {
    let _ = (
        skewline::features::Features::<2>::of_layer(layer).map(|features| features.paths().is_ok()),
        skewline::features::Features::<3>::of_layer(layer),
    );
    let points = Vec::from_iter(layer.coordinates().chunks(layer.dimensions()).take(9).map(|at| [at[0], at[1]]));
    assert!(layer.crs.projection().is_none_or(|projection| !projection.worst_scale(&points).is_nan()));
}

fn exercise_system(definition: &str) {
    let crs = Crs::from_prj(definition);
    assert!(crs.is_equivalent(&crs) && !crs.to_string().is_empty());
    if crs.is_lonlat.is_some() {
        let mut layer = Reader::default().layer(Source::bytes("a.wkt", "SRID=4326;LINESTRING (9 47, 10 48)")).unwrap();
        if layer.convert_to(&crs).is_ok() {
            assert!(in_range(layer.coordinates()));
            prepare(&layer);
        }
    }
}

/// Whether any reader took them. Panics if one gave something that a join could not use.
pub fn exercise(format: Option<Format>, bytes: &[u8]) -> bool {
    let archive = zipped(bytes);
    let bytes = archive.as_deref().unwrap_or(bytes);
    let mut options = Options::default();
    (options.format, options.max_expanded) = (format, 1 << 20);
    options.radii = bytes.windows(6).any(|word| word == b"radius");
    let (reader, source) = (Reader::new(options), || Source::bytes("input", bytes));
    // A reader turns a parser's panic into an error, which must not hide one here. The Parquet crate has some.
    let is_calm =
        |error: &Error| assert!(!error.to_string().contains("parser gave up") || bytes.ends_with(b"PAR1"), "{error}");
    exercise_system(&String::from_utf8_lossy(bytes));
    let layer = reader.layer(source()).inspect_err(is_calm).inspect(|layer| {
        assert!(in_range(layer.coordinates()) && layer.coordinates().len() == 2 * layer.dimensions() * layer.len());
        assert!(layer.vertex_ids().is_none_or(|ids| ids.len() == layer.len()));
        assert!(layer.radii().is_none_or(|radii| radii.len() == layer.len()));
        let has_labels = layer.labels().get(0).is_some();
        assert!((0..layer.len() as u32).all(|segment| layer.feature(segment).1.is_some() == has_labels));
        prepare(layer);
    });
    let tracks = reader.tracks(source()).inspect_err(is_calm).inspect(|tracks| match tracks {
        Tracks::Plain(plain) => assert!(in_range(bytemuck::cast_slice(&plain.tracks))),
        Tracks::Geodetic(feed) => assert!(
            feed.at(feed.span.unwrap_or_default()[1], 180.0)
                .craft
                .iter()
                .all(|craft| craft.position.latitude.abs() <= 90.0)
        ),
    });
    if let Ok(frames) = reader.frames(source(), source()).inspect_err(is_calm) {
        let ids = frames.lines().as_flattened().iter().chain(frames.triangles().as_flattened());
        assert!(
            in_range(frames.vertices()[0].as_flattened())
                && ids.into_iter().all(|&id| (id as usize) < frames.vertices()[1].len())
        );
    }
    let trajectories = reader.trajectories(source()).inspect_err(is_calm);
    let pairs = reader.pairs(source(), PairColumns::Segments).inspect_err(is_calm);
    layer.is_ok() || tracks.is_ok() || pairs.is_ok() || trajectories.is_ok()
}
