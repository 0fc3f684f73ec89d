//! Moving edges and faces, pair by pair.

use crate::support::contacts::{assert_contacts, known_contacts, rows, size};
use crate::support::families::Row;
use crate::support::rig::Rig;
use crate::support::*;
use skewline::PairQuery;
use skewline::geometry::{Collision, CollisionKind, Moving, Real};
use skewline::gpu::{Index, Input, SafeStep};
use skewline::query::Collide;
use std::sync::LazyLock;

const SHADER_IDLE: f64 = 1.0 / (1 << 16) as f64;
const HOST_IDLE: f64 = 1.0 / (1_u64 << 40) as f64;

static RIG: LazyLock<Rig> = LazyLock::new(Rig::new);

fn recorded<const A: usize, const B: usize>(rows: &[Row], gap: f64) -> Vec<Collision<f32>>
where
    Collide: PairQuery<Moving<f32, A>, Moving<f32, B>, Output = Collision<f32>>,
{
    let (a, b) = items::<Moving<f32, A>, Moving<f32, B>>(rows);
    let (a, b, output) = (RIG.upload(&a), RIG.upload(&b), RIG.room_for::<Collision<f32>>(rows.len()));
    let (a, b) = (Input::<Moving<f32, A>>::new(a.slice(..)), Input::<Moving<f32, B>>::new(b.slice(..)));
    RIG.frame(|encoder| RIG.kernels.record(encoder).pairs(Collide::new().gap(gap), a, b, output.slice(..))).unwrap();
    RIG.read(&output)
}

/// The shader's own answers, which no host has touched.
fn by_shader(rows: &[Row], a_corners: usize, gap: f64) -> Vec<Collision<f32>> {
    if a_corners == 1 { recorded::<1, 3>(rows, gap) } else { recorded::<2, 2>(rows, gap) }
}

/// With how many the host answered.
fn by_engine<T: Real>(engine: &skewline::Engine, rows: &[Row], a_corners: usize, gap: f64) -> (Vec<Collision<T>>, u64) {
    let query = Collide::new().gap(gap);
    let (edges, faces) = (items::<Moving<T, 2>, Moving<T, 2>>(rows), items::<Moving<T, 1>, Moving<T, 3>>(rows));
    let job =
        if a_corners == 1 { engine.pairs(query, &faces.0, &faces.1) } else { engine.pairs(query, &edges.0, &edges.1) };
    job.with_report().run().map(|(found, report)| (found, report.answered_by_host)).unwrap()
}

fn kinds_and_gaps() -> [(usize, f64); 4] {
    [(2, 0.0), (2, 0.25), (1, 0.0), (1, 0.25)]
}

#[test]
fn the_shader_alone_is_never_late_or_idle() {
    for (a_corners, gap) in kinds_and_gaps() {
        let cases = known_contacts(a_corners == 1, gap, 300);
        assert!(cases.iter().flat_map(|case| &case.row).all(|&x| f64::from(x as f32) == x));
        assert_contacts(&cases, &by_shader(&rows(&cases), a_corners, gap), a_corners, gap, SHADER_IDLE);
    }
}

#[test]
fn every_back_end_gives_the_same_time_in_f64() {
    for (a_corners, gap) in kinds_and_gaps() {
        let cases = known_contacts(a_corners == 1, gap, 200);
        let rows = rows(&cases);
        let wanted = by_engine::<f64>(&engine(skewline::Backend::Reference), &rows, a_corners, gap).0;
        assert_contacts(&cases, &wanted, a_corners, gap, HOST_IDLE);
        for (name, engine) in engines() {
            assert!(by_engine::<f64>(&engine, &rows, a_corners, gap).0 == wanted, "{name}");
            for (narrow, wide) in by_engine::<f32>(&engine, &rows, a_corners, gap).0.iter().zip(&wanted) {
                let is_rounded_down =
                    f64::from(narrow.time) <= wide.time && wide.time < f64::from(narrow.time.next_up());
                assert!(narrow.kind() == wide.kind() && is_rounded_down, "{name}: {narrow:?} for {wide:?}");
            }
        }
    }
}

#[test]
fn random_pairs_miss_unless_they_touch_and_the_shader_decides_the_misses() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let rows: Vec<Row> = (0..2000).map(|_| (0..24).map(|_| 1e3 + rng.f64()).collect()).collect();
    for (a_corners, gap) in kinds_and_gaps().map(|(a_corners, gap)| (a_corners, gap / 4.0)) {
        let wanted = by_engine::<f64>(&engine(skewline::Backend::Reference), &rows, a_corners, gap).0;
        let hits = wanted.iter().filter(|found| found.kind() == CollisionKind::Hit).count() as u64;
        assert!((50..1500).contains(&hits), "{hits}");
        for (row, found) in rows.iter().zip(&wanted).take(30) {
            let apart = |share: f64| exact::moving_distance(row, a_corners, share * found.time);
            assert!([0.3, 0.6, 0.9].iter().all(|&share| found.time == 0.0 || apart(share) > gap), "{found:?} is late");
            assert_eq!(apart(1.0) <= gap + HOST_IDLE * size(row), found.kind() == CollisionKind::Hit, "{found:?}");
        }
        for (name, engine) in engines() {
            let (found, by_host) = by_engine::<f64>(&engine, &rows, a_corners, gap);
            assert!(found == wanted && by_host <= hits + 3, "{name}: the host answered {by_host} for {hits} hits");
        }
    }
}

#[test]
fn a_contact_has_its_parameters_and_a_normal_from_a_to_b() {
    let edges = [[-1, 0, 3, 3, 0, 3], [-1, 0, -1, 3, 0, -1], [0, -3, 0, 0, 1, 0], [0, -3, 0, 0, 1, 0]].concat();
    let face = [&[1, 2, -1, 1, 2, 3][..], &[0, 0, 0, 4, 0, 0, 0, 4, 0].repeat(2)].concat();
    let beside_face = [&[4, 6, 0, 0, 2, 0][..], &[0, 0, 0, 4, 0, 0, 0, 4, 0].repeat(2)].concat();
    let slant = -std::f64::consts::FRAC_1_SQRT_2;
    for (row, a_corners, gap, wanted) in [
        (edges, 2, 0.0, [0.75, 0.25, 0.75, 0.0, 0.0, -1.0]),
        (face, 1, 0.5, [0.125, 0.25, 0.5, 0.0, 0.0, 1.0]),
        (beside_face, 1, 2.0_f64.sqrt(), [0.5, 0.25, 0.75, slant, slant, 0.0]),
    ] {
        let rows = [row.into_iter().map(f64::from).collect()];
        let (narrow, precise) =
            (by_shader(&rows, a_corners, gap)[0], by_engine::<f64>(&GPU, &rows, a_corners, gap).0[0]);
        let narrow = wide([[narrow.time, narrow.s, narrow.t], narrow.normal].as_flattened());
        let precise = [[precise.time, precise.s, precise.t], precise.normal].concat();
        assert!(
            families::distance(&narrow, &wanted) < 5e-5 && families::distance(&precise, &wanted) < 1e-12,
            "{narrow:?} {precise:?}"
        );
    }
}

/// Both lie in one plane but for `lift`, and an affine map turns, shears and stretches them together.
fn spinning(rng: &mut fastrand::Rng, flat: [[f64; 2]; 4], a_corners: usize, lift: [f64; 3]) -> Row {
    let map: [[f64; 3]; 3] =
        std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j) + 0.6 * (rng.f64() - 0.5)));
    let moved = |point: [f64; 3]| map.map(|line| (0..3).map(|axis| line[axis] * point[axis]).sum::<f64>());
    let frames = |corners: &[[f64; 2]], lift: [f64; 3]| -> Row {
        let points = || corners.iter().map(|&[x, y]| [x + lift[0], y + lift[1], lift[2]]);
        points().chain(points().map(moved)).flatten().collect()
    };
    [frames(&flat[..a_corners], lift), frames(&flat[a_corners..], [0.0; 3])].concat()
}

#[test]
fn shapes_that_spin_a_hair_apart_miss_within_their_steps() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let (above, beside) = ([0.0, 0.0, 1.0], [0.0, -1.0, 0.0]);
    for (flat, a_corners, way) in [
        ([[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0]], 2, above),
        ([[-1.0, 0.0], [1.0, 0.0], [-0.5, 0.0], [2.0, 0.0]], 2, above),
        ([[0.0, -1.0], [0.0, 0.0], [-1.0, 0.0], [1.0, 0.0]], 2, beside),
        ([[0.0, 0.5], [-1.0, 0.0], [1.0, 0.0], [0.0, 2.0]], 1, above),
        ([[0.0, 0.0], [-1.0, 0.0], [1.0, 0.0], [0.0, 2.0]], 1, above),
        ([[0.0, 0.0], [-1.0, 0.0], [1.0, 0.0], [0.0, 2.0]], 1, beside),
        ([[1.0, 0.0], [-1.0, 0.0], [1.0, 0.0], [0.0, 2.0]], 1, beside),
    ] {
        let mut rows =
            |apart: f64| Vec::from_iter((0..50).map(|_| spinning(&mut rng, flat, a_corners, way.map(|x| x * apart))));
        let on_host = by_engine::<f64>(&GPU, &rows(32.0 * HOST_IDLE), a_corners, 0.0).0;
        assert!(on_host.iter().all(|found| found.kind() == CollisionKind::Miss), "{flat:?} {on_host:?}");
        let on_gpu = by_shader(&rows(32.0 * SHADER_IDLE), a_corners, 0.0);
        assert!(on_gpu.iter().all(|found| found.kind() == CollisionKind::Miss), "{flat:?} {on_gpu:?}");
    }
}

#[test]
fn a_pair_that_runs_out_of_steps_is_marked_and_counted_and_the_engine_finishes_it() {
    // A rod turns under a point that keeps pace with it, so their distance stays a hair above 1 to the fourth order.
    let height = 1.0 + 4.0 * SHADER_IDLE as f32;
    let frame = |turn: f32| {
        [[-0.5 * turn * height, height, 0.0], [-0.5 * turn * height, height, 0.0], [-1.0, -turn, 0.0], [1.0, turn, 0.0]]
    };
    let (start, end) = (frame(-1.0), frame(1.0));
    let rows = [wide([&start[..2], &end[..2], &start[2..], &end[2..]].concat().as_flattened())];
    let found = by_shader(&rows, 2, 1.0)[0];
    assert!(found.kind() == CollisionKind::Unfinished && (0.1..0.9).contains(&found.time), "{found:?}");
    let (finished, by_host) = by_engine::<f32>(&GPU, &rows, 2, 1.0);
    assert_eq!((finished[0].kind(), by_host), (CollisionKind::Miss, 1));

    let (start, end) = (RIG.upload(&start), RIG.upload(&end));
    let (mut edges, step) = (Index::new(&RIG.kernels, 2).unwrap(), SafeStep::new(&RIG.kernels).unwrap());
    RIG.frame(|encoder| {
        RIG.kernels.record(encoder).build(&mut edges, Input::moving(start.slice(..), end.slice(..), 12, 0)).unwrap();
        RIG.kernels.record(encoder).safe_step(Collide::new().gap(1.0), &edges, None, &step).unwrap();
    });
    let status = step.latest().unwrap();
    assert!(status.unfinished() == 1 && (status.time() - found.time).abs() < 0.01, "{status:?}");
}

#[test]
fn bad_values_and_gaps_are_refused() {
    let mut row = vec![1.0; 24];
    row[20] = f64::NAN;
    assert_eq!(by_shader(std::slice::from_ref(&row), 1, 0.0)[0].kind(), CollisionKind::Invalid);
    let (a, b) = items::<Moving<f64, 1>, Moving<f64, 3>>(&[row]);
    for (_, engine) in engines() {
        assert!(engine.pairs(Collide::new(), &a, &b).run().unwrap_err().to_string().starts_with("b[0] has a value"));
        assert!(engine.pairs(Collide::new().gap(-1.0), &a, &b).run().unwrap_err().to_string().starts_with("gap"));
    }
}
