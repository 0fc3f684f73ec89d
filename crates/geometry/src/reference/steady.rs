//! Nearest points that move smoothly while two shapes turn through parallel.

use super::pair::{Pair, Steps};
use crate::geometry::NearestKind;
use crate::geometry::vector::limit;

pub(super) fn steady<const N: usize>(pair: &Pair<N>, exact: Steps, [below, above]: [f64; 2]) -> Steps {
    let x = limit((exact.sine_squared.sqrt() - below) / (above - below), [0.0, 1.0]);
    if exact.kind != NearestKind::General || x == 1.0 {
        return exact;
    }
    let middle = pair.middle();
    let a = limit(middle + x * x * (3.0 - 2.0 * x) * (exact.a - middle), pair.a_limits);
    Steps { a, b: pair.onto_b(a), kind: NearestKind::Steady, ..exact }
}
