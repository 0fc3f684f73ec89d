//! Runs every reader on some bytes, for the property tests and the fuzzer.

use skewline::geometry::MAX_COORDINATE;
use skewline::io::{Crs, Error, Format, Options, PairColumns, Reader, Source, Tracks};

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

/// Whether any reader took them. Panics if one gave something that a join could not use.
pub fn exercise(format: Option<Format>, bytes: &[u8]) -> bool {
    let mut options = Options::default();
    (options.format, options.max_expanded) = (format, 1 << 20);
    options.radii = bytes.windows(6).any(|word| word == b"radius");
    let (reader, source) = (Reader::new(options), || Source::bytes("input", bytes));
    // A reader turns a parser's panic into an error, which must not hide one here. The Parquet crate has some.
    let is_calm =
        |error: &Error| assert!(!error.to_string().contains("parser gave up") || bytes.ends_with(b"PAR1"), "{error}");
    let crs = Crs::from_prj(&String::from_utf8_lossy(bytes));
    assert!(crs.is_equivalent(&crs));
    let layer = reader.layer(source()).inspect_err(is_calm).inspect(|layer| {
        assert!(in_range(layer.coordinates()) && layer.coordinates().len() == 2 * layer.dimensions() * layer.len());
        assert!(layer.vertex_ids().is_none_or(|ids| ids.len() == layer.len()));
        assert!(layer.radii().is_none_or(|radii| radii.len() == layer.len()));
        let has_labels = layer.labels().get(0).is_some();
        assert!((0..layer.len() as u32).all(|segment| layer.feature(segment).1.is_some() == has_labels));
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
    if let Ok(frames) = reader.frames(source(), source()) {
        let ids = frames.lines().as_flattened().iter().chain(frames.triangles().as_flattened());
        assert!(
            in_range(frames.vertices()[0].as_flattened())
                && ids.into_iter().all(|&id| (id as usize) < frames.vertices()[1].len())
        );
    }
    let trajectories = reader.trajectories(source()).inspect_err(is_calm);
    let pairs = reader.pairs(source(), PairColumns::Segments);
    layer.is_ok() || tracks.is_ok() || pairs.is_ok() || trajectories.is_ok()
}
