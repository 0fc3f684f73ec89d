//! "Nearest" against brute force, in the scenes where a walk is most likely to prune too much.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::features::Features;
use skewline::geometry::{Indexable, Neighbour, Scalar};
use skewline::gpu::{Index, Input, Kernels, Tuning};
use skewline::query::{KNearest, Near};
use skewline::{Backend, JoinQuery, Segment, Shape};

const LEN: usize = 330;

/// Short segments, among which are stacks of duplicates, long slanted ones and one far outlier.
fn awkward<T: Scalar, const N: usize>(stream: u64) -> Vec<Segment<T, N>> {
    let (mut rng, mut lines) = (fastrand::Rng::with_seed(seed() ^ stream), scattered::<T, N>(LEN, 0.03, stream));
    for at in 0..LEN {
        let shift = [(); N].map(|()| 0.2 * rng.f64());
        match at % 11 {
            0 | 1 => lines[at] = lines[at % 2],
            2 => lines[at] = Segment::new(shift.map(T::narrow), shift.map(|x| T::narrow(x + 0.8))),
            _ => {}
        }
    }
    lines[rng.usize(2..LEN)] = Segment::new([T::narrow(3e5); N], [T::narrow(3.1e5); N]);
    lines
}

fn equal_brute_force<T: Scalar, const N: usize>(queries: &[KNearest])
where
    Segment<T, N>: Indexable<Scalar = T>,
    [T; N]: Indexable<Scalar = T>,
    KNearest: JoinQuery<Segment<T, N>> + JoinQuery<[T; N], Segment<T, N>>,
{
    let (a, b, brute) = (awkward::<T, N>(1), awkward::<T, N>(2), engine(Backend::Reference));
    let points = Vec::from_iter(a.iter().map(|line| line.end));
    for &query in queries {
        let all = |engine: &skewline::Engine| {
            let jobs = [
                engine.join(query, &a, &b).positions(),
                engine.self_join(query, &b).positions(),
                engine.join_mixed(query, &points, &b).positions(),
            ];
            jobs.map(|job| job.run().unwrap())
        };
        let wanted = all(&brute);
        for (name, engine) in ALL.iter().filter(|(name, _)| name != "reference") {
            assert!(all(engine) == wanted, "{name}: {query:?}");
        }
    }
}

#[test]
fn in_a_plane() {
    equal_brute_force::<f32, 2>(&[1, 3, 17, LEN as u32 + 70].map(KNearest::new));
}

#[test]
fn in_space() {
    equal_brute_force::<f64, 3>(&[KNearest::new(3), KNearest::new(3).within(0.05)]);
}

#[test]
fn brute_force_agrees_with_exact_distances() {
    let (a, b) = (awkward::<f64, 2>(1), awkward::<f64, 2>(2));
    let found = engine(Backend::Reference).join(KNearest::new(3), &a[..12], &b).positions().run().unwrap();
    for (own, nearest) in a.iter().zip(found.chunks(3)) {
        let distance =
            |other: &Segment<f64, 2>| exact::distance(bytemuck::cast_slice(&[*own, *other]), [Shape::Segment; 2]).0;
        let mut all = Vec::from_iter(b.iter().map(distance));
        all.sort_by(f64::total_cmp);
        assert!(
            nearest.iter().zip(all).all(|(&[_, other], least)| (distance(&b[other as usize]) - least).abs() <= 1e-9)
        );
    }
}

/// Here no host stands behind the shader.
#[test]
fn recorded_lists_hold_the_least_distances() {
    let (a, b, brute) = (awkward::<f32, 3>(1), awkward::<f32, 3>(2), engine(Backend::Reference));
    for tuning in [Tuning::Software, Tuning::Hardware] {
        let rig = Rig::new();
        let kernels = &Kernels::with_tuning(&rig.device, tuning);
        let [first, second] = [&a, &b].map(|lines| {
            let (mut index, buffer) = (Index::<Segment<f32, 3>>::new(kernels, LEN as u32).unwrap(), rig.upload(lines));
            rig.frame(|encoder| kernels.record(encoder).build(&mut index, Input::new(buffer.slice(..)))).unwrap();
            index
        });
        for k in [1, 3, 17] {
            let lists = rig.room_for::<Neighbour>(LEN * k as usize);
            rig.frame(|encoder| {
                kernels.record(encoder).k_nearest(KNearest::new(k), &first, Some(&second), lists.slice(..))
            })
            .unwrap();
            for (found, hit) in
                rig.read::<Neighbour>(&lists).iter().zip(brute.join(KNearest::new(k), &a, &b).collect().run().unwrap())
            {
                let error = (found.distance - hit.result.distance).abs();
                assert!(error <= 2e-6 * (1.0 + hit.result.distance), "{tuning:?}, k = {k}: {found:?} for {hit:?}");
            }
        }
    }
}

/// Paths of 1 to 9 vertices over a square of one degree. Every seventh repeats the first.
fn paths(stream: u64) -> (Vec<[f64; 2]>, Vec<u32>) {
    let (mut rng, mut coordinates, mut offsets) =
        (fastrand::Rng::with_seed(seed() ^ stream), vec![[0.5; 2], [0.52; 2]], vec![0, 2]);
    for path in 1..LEN {
        let mut at = [rng.f64(), rng.f64()];
        let step = |_| {
            at = at.map(|x| x + 0.04 * (rng.f64() - 0.3));
            at
        };
        let vertices = if path % 7 == 0 { coordinates[..2].to_vec() } else { (0..=path % 9).map(step).collect() };
        coordinates.extend(vertices);
        offsets.push(coordinates.len() as u32);
    }
    (coordinates, offsets)
}

#[test]
fn an_indexed_layer_answers_every_question_as_brute_force_does() {
    let ((first, first_offsets), (second, second_offsets)) = (paths(1), paths(2));
    let (a, plain) = (Features::lines(&first, &first_offsets), Features::lines(&second, &second_offsets));
    let (indexed, reaches) = (plain.clone().indexed(), Vec::from_iter((0..LEN).map(|at| (at % 5) as f64 * 0.01)));
    let all = |engine: &skewline::Engine, b: &Features<'_, 2>| {
        let nearest = |k: u32| engine.join_features(KNearest::new(k), &a, b);
        let jobs = [
            nearest(1).positions(),
            nearest(400).positions(),
            nearest(3).ties().positions(),
            nearest(3).exclusive().positions(),
            nearest(1).on_earth(skewline::geodesy::Edges::Geodesic).positions(),
            engine.self_join_features(KNearest::new(3), b).positions(),
            engine.join_features(skewline::query::Cross::new(), &a, b).positions(),
            engine.join_features(Near::within(0.035), &a, b).within_each(&reaches).positions(),
        ];
        jobs.map(|job| job.run().unwrap())
    };
    let wanted = all(&engine(Backend::Reference), &plain);
    assert!(wanted[3].iter().all(|[a, b]| a % 7 != 0 || b % 7 != 0) && wanted[2].len() > 3 * LEN);
    let gaps = engine(Backend::Cpu).join_features(Near::within(0.035), &a, &plain).collect().run().unwrap();
    assert!(
        gaps.iter().filter(|hit| hit.gap <= reaches[hit.a as usize]).map(|hit| [hit.a, hit.b]).eq(wanted[7].clone())
    );
    for engine in [&engine(Backend::Cpu), &GPU] {
        for b in [&plain, &indexed, &indexed] {
            all(engine, b)
                .iter()
                .zip(&wanted)
                .enumerate()
                .for_each(|(at, (found, wanted))| assert!(found == wanted, "{at}"));
        }
    }
    let dispatches = |b| GPU.join_features(KNearest::new(1), &a, b).count().with_report().run().unwrap().1.dispatches;
    assert!(dispatches(&indexed) < dispatches(&plain));
}

#[test]
fn the_limit_holds_with_ties() {
    let stack = vec![[1.0, 1.0]; 3000];
    let (cpu, stack) = (engine(Backend::Cpu), Features::points(&stack));
    let found = cpu.join_features(KNearest::new(1), &stack, &stack).ties().limit(10).positions().run();
    assert_eq!(found, Err(skewline::Error::TooManyHits { count: 9_000_000, limit: 10 }));
}
