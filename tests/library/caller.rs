//! The walk in a caller's own shader, against brute force.

use crate::support::caller::{WITHIN, asking};
use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::Indexable;
use skewline::gpu::{Index, Input};
use skewline::query::{Cast, KNearest, Near};
use skewline::{Backend, Error, Hit, Mesh, Ray3, Segment, Segment2, Segment3, Set, Triangle};

const UNKNOWN: u32 = 0;
pub const NOTHING: u32 = 1;
pub const ITEM: u32 = 2;

pub fn answers<I>(rig: &Rig, index: (&Index<I>, &str), body: &str, queries: &[Segment3]) -> Vec<[u32; 4]> {
    let (queries, output) = (rig.upload(queries), rig.room_for::<[u32; 4]>(queries.len()));
    rig.frame(asking(rig, (index.0, index.1.into()), body, [&queries, &output]));
    rig.read(&output)
}

pub fn built<I: Indexable<Scalar = f32>>(rig: &Rig, len: usize, input: Input<I>) -> Index<I> {
    let mut index = Index::new(&rig.kernels, len as u32).unwrap();
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, input)).unwrap();
    index
}

/// Where two items are as good to within rounding, either may be named.
#[track_caller]
fn assert_best<R>(found: &[[u32; 4]], wanted: skewline::Result<Vec<Hit<R>>>, distance: impl Fn(&Hit<R>) -> f32) {
    let (wanted, mut named) = (wanted.unwrap(), 0);
    assert_eq!(found.iter().filter(|found| found[0] == ITEM).count(), wanted.len());
    for hit in &wanted {
        let [kind, index, bits, _] = found[hit.a as usize];
        assert!(kind == ITEM && (f32::from_bits(bits) - distance(hit)).abs() < 2e-5, "query {}", hit.a);
        named += usize::from(index == hit.b);
    }
    assert!(wanted.len() > 20 && 2 * named > wanted.len() && found.iter().all(|found| found[0] != UNKNOWN));
}

#[track_caller]
fn assert_each(found: &[[u32; 4]], wanted: skewline::Result<Vec<[u32; 2]>>) {
    let mut sums = vec![[NOTHING, 0, 0, 0]; found.len()];
    for [a, b] in wanted.unwrap() {
        sums[a as usize] = [NOTHING, sums[a as usize][1] + b, sums[a as usize][2] + 1, 0];
    }
    assert!(found == sums && sums.iter().any(|sum| sum[2] > 3));
}

fn with_radius(queries: &[Segment3], radius: f32) -> Vec<Segment3> {
    queries.iter().map(|query| Segment::new(query.start, [radius; 3])).collect()
}

#[test]
fn capsules_are_found_from_a_callers_shader() {
    let (rig, reference) = (Rig::new(), engine(Backend::Reference));
    let (hair, queries) = (scattered::<f32, 3>(3000, 0.05, seed()), scattered::<f32, 3>(300, 0.5, seed() + 1));
    let (points, radii) = (Vec::from_iter(queries.iter().map(|query| query.start)), vec![0.0078125_f32; hair.len()]);
    let index = built(
        &rig,
        hair.len(),
        Input::<Segment3>::new(rig.upload(&hair).slice(..)).radii(rig.upload(&radii).slice(..)),
    );
    let (walk, capsules) = (Index::<Segment3>::wgsl("asked", 0, 2).unwrap(), Set::new(&hair).radii(&radii));

    let found = answers(&rig, (&index, &walk), "answer = told(asked_nearest(p, 1e30));", &queries);
    let wanted = reference.join_mixed(KNearest::new(1), &points, &hair).collect().run();
    assert_best(&found, wanted, |hit| (hit.result.distance - radii[0]).max(0.0));
    assert!(found.iter().all(|found| found[3] == hair[found[1] as usize].end[0].to_bits()));
    let found = answers(&rig, (&index, &walk), WITHIN, &with_radius(&queries, 0.0625));
    assert_each(&found, reference.join_mixed(Near::within(0.0625), &points, capsules).positions().run());
    let found = answers(&rig, (&index, &walk), "answer = told(asked_cast(skewline_ray_to(p, q), 0.0));", &queries);
    assert_best(&found, reference.join(Cast::new(), &queries, capsules).collect().run(), |hit| hit.result.distance);
}

#[test]
fn triangles_are_found_from_a_callers_shader() {
    let (rig, reference, (vertices, faces)) = (Rig::new(), engine(Backend::Reference), ball::<f32>(24));
    let input = Input::<Triangle>::vertices(rig.upload(&vertices).slice(..), 12, 0);
    let index =
        built(&rig, faces.len(), input.indexed(rig.upload(&faces).slice(..), skewline::wgpu::IndexFormat::Uint32));
    let (walk, mesh) = (Index::<Triangle>::wgsl("asked", 0, 2).unwrap(), Mesh::new(&vertices, &faces));
    let queries = scattered::<f32, 3>(300, 0.5, seed());
    let points = Vec::from_iter(queries.iter().map(|query| query.start));

    let found = answers(&rig, (&index, &walk), "answer = told(asked_nearest(p, 0.25));", &queries);
    let wanted = reference.join_mixed(KNearest::new(1).within(0.25), &points, mesh).collect().run();
    assert_best(&found, wanted, |hit| hit.result.distance);
    let found = answers(&rig, (&index, &walk), WITHIN, &with_radius(&queries, 0.125));
    assert_each(&found, reference.join_mixed(Near::within(0.125), &points, mesh).positions().run());
    let found = answers(&rig, (&index, &walk), "answer = told(asked_cast(skewline_ray(p, q - p)));", &queries);
    let rays = Vec::from_iter(
        queries.iter().map(|ends| Ray3::new(ends.start, [0, 1, 2].map(|i| ends.end[i] - ends.start[i]))),
    );
    assert_best(&found, reference.join_mixed(Cast::new(), &rays, mesh).collect().run(), |hit| hit.result.distance);
}

#[test]
fn a_search_that_cannot_be_answered_says_so() {
    let (rig, walk) = (Rig::new(), Index::<Segment2>::wgsl("asked", 0, 2).unwrap());
    let mut index = Index::<Segment2>::flat(&rig.kernels, 1).unwrap();
    let queries = [[0.0, 3.0, 9.0], [f32::NAN; 3]].map(|point| Segment::new(point, [0.0; 3]));
    let nearest = |index: &Index<Segment2>, before: &str| {
        answers(&rig, (index, &walk), &format!("{before} answer = told(asked_nearest(p, 3.01));"), &queries)
    };
    assert_eq!(nearest(&index, "")[0][0], UNKNOWN);
    let wall = rig.upload(&[Segment2::<f32>::new([-1.0, 0.0], [1.0, 0.0])]);
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(wall.slice(..)))).unwrap();
    let found = nearest(&index, "");
    assert_eq!((found[0], found[1][0]), ([ITEM, 0, 3_f32.to_bits(), 1_f32.to_bits()], UNKNOWN));
    // Mesa ends every loop after so many turns, and other drivers do not.
    let found = nearest(&index, "for (var i = 0u; i < 70000u + u32(q.x); i++) { answers[id.x].x += i; }")[0];
    assert!(found[0] == UNKNOWN || found[..3] == [ITEM, 0, 3_f32.to_bits()]);
    assert!(matches!(Index::<Triangle>::wgsl("my hull", 0, 0), Err(Error::InvalidOption { name: "name", .. })));
}
