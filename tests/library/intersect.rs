use crate::for_both_precisions;
use crate::support::families::extent;
use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Intersection, IntersectionKind, Real};
use skewline::gpu::Input;
use skewline::query::{Intersect, IntersectGrid, Meets};
use skewline::{Segment, Segment2, Shape};

for_both_precisions! {
    segments_have_the_exact_kind: segments;
    rays_and_lines_have_the_exact_kind: unbounded;
}

fn check_one<T: Real>(name: &str, r: &Intersection<T>, wanted: &exact::Shared, row: &[f64], shapes: [Shape; 2]) {
    assert_eq!((r.kind(), r.shape()), (wanted.kind, wanted.shape), "{name} {shapes:?}: {r:?} for {row:?}");
    let (start, end) = (wide(&r.start), wide(&r.end));
    if r.kind() == IntersectionKind::Cross {
        let bound = epsilon::<T>(name)
            * extent(row)
            * if shapes == [Shape::Segment; 2] { 8.0 } else { 16.0 / exact::distance(row, shapes).1 };
        for (line, shape) in row.chunks(4).zip(shapes) {
            let inside = (0..2).all(|i| line[i].min(line[i + 2]) <= start[i] && start[i] <= line[i].max(line[i + 2]));
            assert!(inside || shapes != [Shape::Segment; 2], "{name}: {r:?} is outside a box of {row:?}");
            if start.iter().all(|x| x.is_finite()) {
                assert!(
                    exact::point_distance(&start, line, shape) <= bound + rounding::<T>(row),
                    "{name} {shapes:?}: {r:?} for {row:?}"
                );
            }
        }
    } else if r.kind() != IntersectionKind::Disjoint {
        let bits = |p: &[f64]| [p[0].to_bits(), p[1].to_bits()];
        assert!(
            [&start, &end].iter().all(|p| row.chunks(2).any(|input| bits(input) == bits(p))),
            "{name}: {r:?} for {row:?}"
        );
        let mut ends = vec![exact::point(&start), exact::point(&end)];
        ends.truncate(2 - r.shape() as usize);
        ends.sort();
        ends.dedup();
        assert_eq!(ends, wanted.points, "{name} {shapes:?}: {r:?} for {row:?}");
        assert!(
            row.chunks(4).zip(shapes).all(|(line, shape)| exact::point_distance(&end, line, shape) == 0.0),
            "{name}: {r:?} for {row:?}"
        );
    }
}

fn check<T: Real>(rows: &[Vec<f64>], shapes: [Shape; 2]) {
    let wanted: Vec<_> = rows.iter().map(|row| exact::intersection(row, shapes)).collect();
    let (a, b) = items::<Segment2<T>, Segment2<T>>(rows);
    let flip = |set: &[Segment2<T>], shape| {
        set.iter().map(|s| if shape == Shape::Ray { *s } else { Segment::new(s.end, s.start) }).collect::<Vec<_>>()
    };
    for (name, engine) in engines() {
        let found = answers(&engine, Intersect::new().shapes(shapes[0], shapes[1]), (&a, &b), may_leave(&shapes));
        let mirrored = answers(
            &engine,
            Intersect::new().shapes(shapes[1], shapes[0]),
            (&flip(&b, shapes[1]), &flip(&a, shapes[0])),
            may_leave(&shapes),
        );
        let meets = answers(&engine, Meets::new().shapes(shapes[0], shapes[1]), (&a, &b), may_leave(&shapes));
        for (i, (row, wanted)) in rows.iter().zip(&wanted).enumerate() {
            check_one(&name, &found[i], wanted, row, shapes);
            assert_eq!(
                (mirrored[i].kind(), meets[i].meets()),
                (wanted.kind, wanted.kind != IntersectionKind::Disjoint),
                "{name}: {row:?}"
            );
        }
    }
}

fn segments<T: Real>() {
    check::<T>(&hard_rows::<T>(2, 60), [Shape::Segment; 2]);
    // Values that fit f32 take the exact shader even when they come as f64.
    check::<T>(&hard_rows::<f32>(2, 10), [Shape::Segment; 2]);
}

fn unbounded<T: Real>() {
    shape_pairs().skip(1).for_each(|shapes| check::<T>(&hard_rows::<T>(2, 8), shapes));
}

/// In the recording layer there is no host to fall back on.
#[test]
fn the_shader_alone_decides_every_kind() {
    let (rig, rows) = (Rig::new(), hard_rows::<f32>(2, 4000));
    let (a, b) = items::<Segment2, Segment2>(&rows);
    let (first, second, output) = (rig.upload(&a), rig.upload(&b), rig.room_for::<Intersection<f32>>(a.len()));
    for shapes in shape_pairs() {
        let query = Intersect::new().shapes(shapes[0], shapes[1]);
        rig.frame(|encoder| {
            rig.kernels.record(encoder).pairs(
                query,
                Input::<Segment2>::new(first.slice(..)),
                Input::new(second.slice(..)),
                output.slice(..),
            )
        })
        .unwrap();
        let wanted = engine(skewline::Backend::Reference).pairs(query, &a, &b).run().unwrap();
        for ((r, wanted), row) in rig.read::<Intersection<f32>>(&output).iter().zip(&wanted).zip(&rows) {
            let may_be_flushed = |(line, shape): (&[f64], Shape)| {
                shape != Shape::Segment && families::distance(&line[..2], &line[2..]) < 1e-30
            };
            let has_no_point = r.kind() == IntersectionKind::Invalid
                && wanted.kind() == IntersectionKind::Cross
                && row.chunks(4).zip(shapes).any(may_be_flushed);
            assert!(
                r == wanted || has_no_point || [r.kind(), wanted.kind()] == [IntersectionKind::Cross; 2],
                "{shapes:?}: {r:?}, not {wanted:?}, for {row:?}"
            );
        }
    }
}

#[test]
fn f64_subnormals_are_exact_too() {
    let rows: Vec<Vec<f64>> = families::rows(families::FAMILIES[1].1, 2, 200, seed(), true)
        .iter()
        .map(|row| row.iter().map(|x| x * 5e-324).collect())
        .collect();
    let (a, b) = items::<Segment2<f64>, Segment2<f64>>(&rows);
    let wanted: Vec<_> = rows
        .iter()
        .map(|row| exact::intersection(&row.iter().map(|x| x / 5e-324).collect::<Vec<_>>(), [Shape::Segment; 2]).kind)
        .collect();
    for (name, engine) in engines() {
        assert_eq!(
            engine.pairs(Intersect::new(), &a, &b).run().unwrap().iter().map(Intersection::kind).collect::<Vec<_>>(),
            wanted,
            "{name}"
        );
    }
}

#[test]
fn grids_are_exact_over_the_whole_range() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let extremes = [i32::MIN, i32::MIN + 1, -1, 0, 1, i32::MAX - 1, i32::MAX];
    let mut row = |style: usize| -> Vec<f64> {
        let slope = rng.f64();
        let mut point = || match style % 5 {
            0 => [rng.i32(..), rng.i32(..)],
            1 => [(); 2].map(|()| extremes[rng.usize(..7)]),
            2 => [rng.i32(-4..5), rng.i32(-4..5)],
            3 => [rng.i32(-9999..9999), rng.i32(-9999..9999)],
            _ => [rng.i32(..)].map(|x| [x, (f64::from(x) * slope) as i32])[0],
        };
        (0..4).flat_map(|_| point()).map(f64::from).collect()
    };
    let rows: Vec<_> = (0..20_000).map(&mut row).collect();
    let (a, b) = items::<Segment2<i32>, Segment2<i32>>(&rows);
    let found = answers(&GPU, IntersectGrid::new(), (&a, &b), MayLeave::Nothing);
    assert!(found == engine(skewline::Backend::Cpu).pairs(IntersectGrid::new(), &a, &b).run().unwrap());
    for (r, row) in found.iter().zip(&rows).take(1500) {
        let wanted = exact::intersection(row, [Shape::Segment; 2]);
        let rounded: Vec<Vec<f64>> = wanted
            .points
            .iter()
            .map(|p| p.iter().map(|x| exact::float(&(x + exact::number(0.5)).floor())).collect())
            .collect();
        let mut ends = vec![r.start, r.end];
        ends.sort();
        ends.dedup();
        assert_eq!(r.kind(), wanted.kind, "{row:?}");
        assert!(rounded.is_empty() || ends.iter().map(|p| wide(p)).eq(rounded), "{r:?} for {row:?}");
    }
}
