//! Contacts whose times are known, and the two promises that an answer to them must keep.

use super::families::distance;
use super::touching::{FAMILIES, Touch, touching};
use super::{exact, seed};
use skewline::geometry::{Collision, CollisionKind, Real};

pub fn known_contacts(is_face: bool, gap: f64, each: usize) -> Vec<Touch> {
    let mut rng = fastrand::Rng::with_seed(seed());
    FAMILIES
        .iter()
        .flat_map(|&family| vec![family; each])
        .map(|family| touching(&mut rng, family, is_face, gap))
        .collect()
}

pub fn rows(cases: &[Touch]) -> Vec<Vec<f64>> {
    cases.iter().map(|case| case.row.clone()).collect()
}

/// L, the largest distance between two of the eight positions.
pub fn size(row: &[f64]) -> f64 {
    row.chunks(3).flat_map(|p| row.chunks(3).map(|q| distance(p, q))).fold(0.0, f64::max)
}

/// Every answer must be on time, and few may be unfinished. One in seven also gets the slow exact test for being idle.
pub fn assert_contacts<T: Real>(cases: &[Touch], found: &[Collision<T>], a_corners: usize, gap: f64, idle: f64) {
    assert_eq!(cases.len(), found.len());
    for (at, (Touch { row, time }, found)) in cases.iter().zip(found).enumerate() {
        let is_hit = matches!(found.kind(), CollisionKind::Hit | CollisionKind::Unfinished);
        assert!(is_hit && (0.0..=*time).contains(&found.time.widen()), "{found:?}, but they touch at {time}: {row:?}");
        if at % 7 == 0 && found.kind() == CollisionKind::Hit {
            let apart = exact::moving_distance(row, a_corners, found.time.widen());
            assert!(apart <= gap + idle * size(row), "{found:?}, but they are {apart} apart then: {row:?}");
        }
    }
    let unfinished = found.iter().filter(|found| found.kind() == CollisionKind::Unfinished).count();
    assert!(
        unfinished <= if idle < 1e-6 { 0 } else { cases.len() / 200 },
        "{unfinished} of {} are unfinished",
        cases.len()
    );
}
