//! A first guess at the CPU's speed, for a large job of a kind that an engine has not timed yet.

use super::{Backend, Engine, EngineBuilder};
use crate::geometry::{Segment, Segment3};
use crate::query::Near;
use web_time::Instant;

/// Few enough for one thread and a fraction of a millisecond.
const SEGMENTS: usize = 1 << 10;
/// The first run warms the cache.
const RUNS: usize = 2;
/// A job is probed for only if it is this many times the probe's size.
const LEAST_RATIO: f64 = 64.0;

/// What a job's size counts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    /// Items that are indexed and searched for.
    Item,
    /// Pairs whose distance is computed.
    Pair,
}

impl Engine {
    /// The seconds that the CPU would take at best, or nothing if the job is too small to be worth a probe.
    pub(super) async fn probe(&self, unit: Unit, size: f64) -> Option<f64> {
        let few = SEGMENTS / 4;
        let own_size = if matches!(unit, Unit::Item) { SEGMENTS } else { few * few } as f64;
        if size < LEAST_RATIO * own_size {
            return None;
        }
        // Multiples of these scatter evenly, here at about one to a unit of volume.
        let place = |at: usize| [0.819_172_5, 0.671_043_6, 0.549_700_5].map(|step| 10.0 * (step * at as f64).fract());
        let segments: Vec<Segment3<f64>> =
            (0..SEGMENTS).map(|at| Segment::new(place(at), place(at).map(|x| x + 0.5))).collect();
        let settings = EngineBuilder { backend: Backend::Cpu, ..self.settings.clone() };
        let (cpu, mut least) = (Self { settings, ..Self::default() }, f64::INFINITY);
        for _ in 0..RUNS {
            let clock = Instant::now();
            match unit {
                Unit::Item => cpu.self_join(Near::within(0.25), &segments).count().await.map(drop),
                Unit::Pair => cpu.distance_matrix(&segments[..few], &segments[..few]).await.map(drop),
            }
            .ok()?;
            least = least.min(clock.elapsed().as_secs_f64());
        }
        Some(least * size / own_size / rayon::current_num_threads() as f64)
    }
}
