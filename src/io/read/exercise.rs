//! Runs every reader on some bytes, for the property tests and the fuzzer.

use super::layer::in_range;
use super::tracks::Tracks;
use super::{Crs, Document, Format, Options};
use clap::{Args, FromArgMatches};
use std::sync::LazyLock;

pub const FORMATS: [Format; 7] =
    [Format::Table, Format::Swc, Format::Obj, Format::Wkt, Format::Json, Format::Shapefile, Format::Npy];

static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let matches =
        Options::augment_args(clap::Command::new("exercise")).get_matches_from(["exercise", "--max-expanded", "1MiB"]);
    Options::from_arg_matches(&matches).unwrap()
});

/// Whether any reader took them. Panics if one gave something that the commands could not use.
pub fn exercise(format: Option<Format>, bytes: &[u8]) -> bool {
    let options = &Options { format, ..OPTIONS.clone() };
    let open = || Document::new("input".into(), None, bytes.to_vec(), options);
    Crs::from_prj(&String::from_utf8_lossy(bytes)).essence();
    let layer = open()
        .and_then(|document| super::layer(document, options, bytes.windows(6).any(|word| word == b"radius")))
        .inspect(|layer| {
            assert!(
                layer.coordinates.iter().copied().all(in_range)
                    && layer.coordinates.len() == 2 * layer.dimensions * layer.len()
            );
            assert!(
                [0, layer.len()].contains(&layer.vertex_ids.len())
                    && layer.radii.as_ref().is_none_or(|radii| radii.len() == layer.len())
            );
            assert!(
                (0..layer.len() as u32).all(|segment| layer.feature(segment).1.is_some() == (layer.labels.len() > 0))
            );
        });
    let tracks = open().and_then(|document| super::tracks::read(document, options)).inspect(|tracks| match tracks {
        Tracks::Plain(plain) => assert!(bytemuck::cast_slice(&plain.tracks).iter().copied().all(in_range)),
        Tracks::Geodetic(feed) => assert!(
            feed.at(feed.span.unwrap_or_default()[1], 180.0)
                .0
                .craft
                .iter()
                .all(|craft| craft.position.latitude.abs() <= 90.0)
        ),
    });
    let pairs = open().and_then(|document| super::pairs::read(document, options, super::pairs::SEGMENTS));
    layer.is_ok() || tracks.is_ok() || pairs.is_ok()
}
