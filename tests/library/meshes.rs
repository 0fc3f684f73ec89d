//! Meshes inside a renderer's shared buffers.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{NearestKind, NearestPoints};
use skewline::gpu::{Hits, Index, Input};
use skewline::query::{Near, Nearest};
use skewline::wgpu::{Buffer, IndexFormat};
use skewline::{Backend, Error, Segment, Segment3, Set};

fn vertices(count: usize) -> Vec<[f32; 3]> {
    scattered::<f32, 3>(count, 0.3, seed()).iter().map(|segment| segment.start).collect()
}

/// The vertices, `words` apart, after `before` others and before three more. Everything else is NaN.
fn shared(rig: &Rig, vertices: &[[f32; 3]], words: usize, before: u32) -> Buffer {
    let mut all = vec![f32::NAN; (before as usize + vertices.len() + 3) * words];
    all.chunks_mut(words).skip(before as usize).zip(vertices).for_each(|(to, from)| to[..3].copy_from_slice(from));
    rig.upload(&all)
}

fn results(rig: &Rig, input: Input<Segment3>, len: usize) -> skewline::Result<Vec<NearestPoints<f32, 3>>> {
    let (others, output) = (rig.upload(&scattered::<f32, 3>(len, 0.3, 2)), rig.room_for::<NearestPoints<f32, 3>>(len));
    let others = Input::<Segment3>::new(others.slice(..));
    rig.frame(|encoder| rig.kernels.record(encoder).pairs(Nearest::new(), input, others, output.slice(..)))?;
    Ok(rig.read(&output))
}

fn assert_reads(rig: &Rig, input: Input<Segment3>, wanted: &[Segment3]) {
    let plain = results(rig, Input::new(rig.upload(wanted).slice(..)), wanted.len()).unwrap();
    assert!(results(rig, input, wanted.len()).unwrap() == plain);
}

fn edges(corners: &[[f32; 3]]) -> Vec<Segment3> {
    corners.chunks(3).flat_map(|triangle| [0, 1, 2].map(|c| Segment::new(triangle[c], triangle[(c + 1) % 3]))).collect()
}

#[test]
fn a_mesh_is_read_at_any_offset_with_no_new_pipeline() {
    // The last offsets lie beyond the largest binding of this device.
    let (rig, points, mut created) = (Rig::cramped(), vertices(36), Vec::new());
    let order: Vec<u32> = (0..42).map(|at| at * 7 % 36).collect();
    let corners: Vec<[f32; 3]> = order.iter().map(|&at| points[at as usize]).collect();
    for (first_vertex, first_index) in [(0, 0), (1, 1), (21, 127), (64, 128), (1777, 9001)] {
        let buffer = shared(&rig, &points, 5, first_vertex);
        let mesh =
            || Input::<Segment3>::vertices(buffer.slice(..), 20, 0).vertex_range(first_vertex..first_vertex + 36);
        assert_reads(&rig, mesh(), bytemuck::cast_slice(&points));
        assert_reads(&rig, mesh().triangle_edges(), &edges(&points));
        let long = [vec![u32::MAX; first_index as usize], order.clone()].concat();
        let short: Vec<u16> = long.iter().map(|&index| index as u16).collect();
        for (indices, format) in [(rig.upload(&long), IndexFormat::Uint32), (rig.upload(&short), IndexFormat::Uint16)] {
            let indexed = || mesh().indexed(indices.slice(..), format).index_range(first_index..first_index + 42);
            assert_reads(&rig, indexed(), bytemuck::cast_slice(&corners));
            assert_reads(&rig, indexed().triangle_edges(), &edges(&corners));
        }
        let packed = shared(&rig, &points, 3, first_vertex);
        let input = Input::new(packed.slice(..)).vertex_range(first_vertex..first_vertex + 36);
        assert_reads(&rig, input, bytemuck::cast_slice(&points));
        created.push(rig.kernels.created().pipelines);
    }
    assert!(created.iter().all(|&later| later == created[0]), "{created:?}");
}

#[test]
fn ranges_that_do_not_fit_are_refused_and_an_index_cannot_reach_another_mesh() {
    let rig = Rig::new();
    let (buffer, indices) = (rig.upload(&vertices(12)), rig.upload(&[0_u32, 1, 2, 4, 3, 0]));
    let lines = || Input::<Segment3>::new(buffer.slice(..));
    let indexed = || lines().indexed(indices.slice(..), IndexFormat::Uint32);
    let found = results(&rig, indexed().vertex_range(5..9), 3).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|found| found.kind() == NearestKind::Invalid)), [false, true, false]);
    let refusal = |input| results(&rig, input, 1).unwrap_err();
    assert!(matches!(refusal(lines().vertex_range(11..13)), Error::BufferSize { needed: 156, .. }));
    assert!(matches!(refusal(indexed().index_range(5..7)), Error::BufferSize { needed: 28, .. }));
    let backwards = std::ops::Range { start: 4, end: 2 };
    for (input, wanted) in [
        (lines().vertex_range(backwards), "vertex_range"),
        (lines().vertex_range(1..4), "vertex_range"),
        (lines().index_range(0..2), "index_range"),
        (indexed().index_range(0..4).triangle_edges(), "index_range"),
    ] {
        assert!(matches!(refusal(input), Error::InvalidOption { name, .. } if name == wanted));
    }
}

#[test]
fn a_self_join_of_triangle_edges_leaves_out_neighbours_and_twins() {
    let (rig, points) = (Rig::new(), vertices(60));
    // In a strip, each triangle shares an edge with the next.
    let order: Vec<u32> = (0..58).flat_map(|first| [first, first + 1, first + 2]).collect();
    let all = edges(&Vec::from_iter(order.iter().map(|&at| points[at as usize])));
    let (buffer, indices) = (shared(&rig, &points, 4, 3), rig.upload(&order));
    let input = Input::<Segment3>::vertices(buffer.slice(..), 16, 0).vertex_range(3..63);
    let input = input.indexed(indices.slice(..), IndexFormat::Uint32).triangle_edges().skip_shared_ends();
    let (mut index, hits) = (Index::new(&rig.kernels, 174).unwrap(), Hits::new(&rig.kernels, 9999).unwrap());
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(&mut index, input).unwrap();
        rig.kernels.record(encoder).self_join(Near::within(0.02), &index, &hits).unwrap();
    });
    let reference = engine(Backend::Reference);
    let mut wanted =
        reference.self_join(Near::within(0.02), Set::new(&all).skip_shared_ends()).positions().run().unwrap();
    let with_twins = wanted.len();
    wanted.retain(|pair| {
        let [a, b] = pair.map(|at| all[at as usize]);
        a != b && a != Segment::new(b.end, b.start)
    });
    assert!(with_twins == wanted.len() + 57 && !wanted.is_empty());
    assert!(rig.read::<[u32; 2]>(hits.pairs())[..hits.latest().unwrap().stored() as usize] == wanted);
}
