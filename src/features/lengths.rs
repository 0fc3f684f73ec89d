//! How far along its feature each vertex is.

use crate::layout::{Edge, Layout, NONE};
use crate::parallel::{self, GRAIN};

pub(crate) struct Lengths(pub Vec<f64>);

pub(crate) fn from_starts(vertices: usize, layout: &Layout<'_>, length: impl Fn(Edge) -> f64 + Sync) -> Lengths {
    let mut lengths = vec![0.0; vertices];
    // Each task gets the vertices of some whole features.
    let (mut rest, mut passed) = (&mut lengths[..], 0);
    let tasks = parallel::blocks(layout.features.len(), GRAIN / 8).filter_map(|features| {
        let features = features.start as u32..features.end as u32;
        let end = layout.vertices(features.end - 1).end;
        let first = std::mem::replace(&mut passed, end);
        Some((features, first, rest.split_off_mut(..(end - first) as usize)?))
    });
    parallel::map(tasks, |(features, first, lengths)| {
        for feature in features {
            let mut total = 0.0;
            for path in layout.paths(feature) {
                if layout.continues.is_some() {
                    total = 0.0;
                }
                for vertex in path.vertices.clone() {
                    total += if vertex > path.vertices.start { length([vertex - 1, vertex]) } else { 0.0 };
                    lengths[(vertex - first) as usize] = total;
                }
            }
        }
    });
    if let Some(continues) = &layout.continues {
        link(&mut lengths, layout, continues);
    }
    Lengths(lengths)
}

/// Adds to each path the length at the end of the one that it continues, which may come later in the layer.
fn link(lengths: &mut [f64], layout: &Layout<'_>, continues: &[u32]) {
    let (mut is_linked, mut chain) = (vec![false; continues.len()], Vec::new());
    for mut path in 0..continues.len() as u32 {
        while path != NONE && !std::mem::replace(&mut is_linked[path as usize], true) {
            chain.push(path);
            path = continues[path as usize];
        }
        for path in chain.drain(..).rev().filter(|&path| continues[path as usize] != NONE) {
            let before = lengths[layout.paths.of(continues[path as usize]).end as usize - 1];
            layout.paths.of(path).for_each(|vertex| lengths[vertex as usize] += before);
        }
    }
}
