//! The jobs of a renderer's frame, each with no shader of its own, against brute force.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{MovingFace, Neighbour};
use skewline::gpu::{Hits, Index, Input, MeshIndex, SafeStep};
use skewline::query::{Cast, Collide, KNearest, Near};
use skewline::wgpu::{CommandEncoder, IndexFormat};
use skewline::{Backend, Body, Error, Mesh, MovingMesh, Ray3, Segment, Segment3, Set, Triangle};

/// The vertices of 60 strands of 9, their segments, and the strand of each.
fn strands() -> (Vec<[f32; 3]>, Vec<Segment3>, Vec<u32>) {
    let along = |line: Segment3| {
        (0..9).map(move |at| [0, 1, 2].map(|i| line.start[i] + at as f32 / 8.0 * (line.end[i] - line.start[i])))
    };
    let vertices = Vec::from_iter(scattered(60, 1.0, seed()).into_iter().flat_map(along));
    let segments = vertices.chunks(9).flat_map(|strand| strand.windows(2)).map(|ends| Segment::new(ends[0], ends[1]));
    (vertices.clone(), segments.collect(), (0..480).map(|segment| segment / 8).collect())
}

fn listed(rig: &Rig, hits: &Hits) -> Vec<[u32; 2]> {
    let status = hits.latest().unwrap();
    assert!(status.is_complete() && status.invalid() == 0 && status.stored() > 20, "{status:?}");
    rig.read(hits.pairs())[..status.stored() as usize].to_vec()
}

#[test]
fn hair_meets_other_strands_and_sizes_the_next_dispatch() -> skewline::Result<()> {
    let (rig, (vertices, segments, strands)) = (Rig::new(), strands());
    let (mut hair, hits) =
        (Index::<Segment3>::new(&rig.kernels, 480)?, Hits::new(&rig.kernels, 4096)?.workgroup_size(7));
    let input = Input::<Segment3>::vertices(rig.upload(&vertices).slice(..), 12, 0).strips(9);
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(&mut hair, input)?;
        rig.kernels.record(encoder).self_join(Near::within(0.0625), &hair, &hits)
    })?;
    let set = Set::new(&segments).groups(&strands);
    let wanted = engine(Backend::Reference).self_join(Near::within(0.0625), set).positions().run()?;
    assert_eq!(listed(&rig, &hits), wanted);
    assert_eq!(rig.read::<u32>(hits.dispatch())[..3], [wanted.len().div_ceil(7) as u32, 1, 1]);
    Ok(())
}

#[test]
fn restart_indices_part_strips_and_two_sets_of_strips_are_all_joined() -> skewline::Result<()> {
    let (rig, (vertices, segments, strands), reference) = (Rig::new(), strands(), engine(Backend::Reference));
    let indices = Vec::from_iter((0..600_u16).map(|at| if at % 10 == 9 { u16::MAX } else { at - at / 10 }));
    let input = Input::<Segment3>::vertices(rig.upload(&vertices).slice(..), 12, 0);
    let input = input.indexed(rig.upload(&indices).slice(..), IndexFormat::Uint16).restarting_strips();
    let (mut hair, hits, near) = (Index::new(&rig.kernels, 599)?, Hits::new(&rig.kernels, 9999)?, Near::within(0.0625));
    let renumbered = |pairs: Vec<[u32; 2]>| Vec::from_iter(pairs.iter().map(|pair| pair.map(|id| id + id / 8 * 2)));
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut hair, input))?;
    rig.frame(|encoder| rig.kernels.record(encoder).self_join(near, &hair, &hits))?;
    let apart = reference.self_join(near, Set::new(&segments).groups(&strands)).positions().run()?;
    assert_eq!(listed(&rig, &hits), renumbered(apart));
    rig.frame(|encoder| rig.kernels.record(encoder).join(near, &hair, &hair, &hits))?;
    assert_eq!(listed(&rig, &hits), renumbered(reference.join(near, &segments, &segments).positions().run()?));
    Ok(())
}

#[test]
fn cloth_stops_on_a_still_body_and_one_frame_compiles_everything() -> skewline::Result<()> {
    let (rig, (corners, faces), (cloth, cells)) = (Rig::new(), ball::<f32>(12), ball::<f32>(9));
    let [now, next] = [2.5, 1.0].map(|z| Vec::from_iter(cloth.iter().map(|&[x, y, up]| [x + 0.2, y, up + z])));
    let moving = |from: &[[f32; 3]], to: &[[f32; 3]], faces: &[[u32; 3]]| {
        let input = Input::<MovingFace>::moving(rig.upload(from).slice(..), rig.upload(to).slice(..), 12, 0);
        input.indexed(rig.upload(faces).slice(..), IndexFormat::Uint32)
    };
    let (kernels, step) = (&rig.kernels, SafeStep::new(&rig.kernels)?);
    let (mut falling, mut body) =
        (MeshIndex::for_triangles(kernels, 90, 162)?, MeshIndex::for_triangles(kernels, 156, 288)?);
    rig.frame(|encoder| {
        kernels.record(encoder).build_mesh(&mut body, moving(&corners, &corners, &faces))?;
        kernels.record(encoder).build_mesh(&mut falling, moving(&now, &next, &cells))?;
        kernels.record(encoder).safe_step_between(Collide::new(), &falling, &[&body], &step)
    })?;
    let (still, reference) =
        (Body::new(MovingMesh::new(&corners, &corners).triangles(&faces))?, engine(Backend::Reference));
    let search = reference.collide(Collide::new(), MovingMesh::new(&now, &next).triangles(&cells));
    let wanted = search.against(&still).only_between().earliest().run()?.unwrap().result.time;
    assert!((0.0..1e-4).contains(&(wanted - step.latest().unwrap().time())) && wanted > 0.2);

    let warm = kernels.created().pipelines;
    rig.frame(|encoder| kernels.record(encoder).refit_mesh(&mut falling, moving(&now, &now, &cells)))?;
    rig.frame(|encoder| kernels.record(encoder).safe_step_between(Collide::new(), &falling, &[&body], &step))?;
    assert_eq!((kernels.created().pipelines, step.latest().unwrap().time()), (warm, 1.0));
    Ok(())
}

#[test]
fn a_pick_takes_one_dispatch() -> skewline::Result<()> {
    let (rig, lines, pointer) = (Rig::new(), scattered::<f32, 3>(5000, 0.05, seed()), [[0.3_f32, 0.4, 0.5]]);
    let (mut index, output) = (Index::<Segment3>::new(&rig.kernels, 5000)?, rig.room_for::<Neighbour>(3));
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(rig.upload(&lines).slice(..))))?;
    let (before, asked) = (rig.kernels.dispatches_recorded(), Input::<[f32; 3]>::new(rig.upload(&pointer).slice(..)));
    rig.frame(|encoder| rig.kernels.record(encoder).k_nearest_from(KNearest::new(3), asked, &index, output.slice(..)))?;
    let wanted = engine(Backend::Reference).join_mixed(KNearest::new(3), &pointer, &lines).positions().run()?;
    assert!(rig.read::<Neighbour>(&output).iter().map(Neighbour::index).eq(wanted.iter().map(|&[_, b]| Some(b))));
    assert_eq!(rig.kernels.dispatches_recorded() - before, 1);
    Ok(())
}

#[test]
fn lidar_stores_one_hit_for_each_ray() -> skewline::Result<()> {
    let (rig, (vertices, faces)) = (Rig::new(), ball::<f32>(20));
    let rays = Vec::from_iter(scattered::<f32, 3>(1000, 1.0, seed()).iter().map(|way| Ray3::new([-1.0; 3], way.start)));
    let (mut scene, output) = (Index::<Triangle>::new(&rig.kernels, 800)?, rig.room_for::<Neighbour>(1000));
    let mesh = Input::vertices(rig.upload(&vertices).slice(..), 12, 0)
        .indexed(rig.upload(&faces).slice(..), IndexFormat::Uint32);
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(&mut scene, mesh)?;
        rig.kernels.record(encoder).cast(
            Cast::new(),
            Input::<Ray3>::new(rig.upload(&rays).slice(..)),
            &scene,
            output.slice(..),
        )
    })?;
    let wanted =
        engine(Backend::Reference).join_mixed(Cast::new(), &rays, Mesh::new(&vertices, &faces)).positions().run()?;
    let found = (0..).zip(rig.read::<Neighbour>(&output)).filter_map(|(ray, hit)| Some([ray, hit.index()?]));
    assert!(found.eq(wanted.iter().copied()) && (100..1000).contains(&wanted.len()));
    Ok(())
}

#[test]
fn mistakes_get_an_error() {
    let rig = Rig::new();
    let (vertices, list, mut index) =
        (rig.room_for::<[f32; 4]>(20), rig.room_for::<u32>(20), Index::new(&rig.kernels, 99).unwrap());
    let (lines, encoder) = (
        |offset| Input::<Segment3>::vertices(vertices.slice(..), 16, offset),
        &mut rig.device.create_command_encoder(&Default::default()),
    );
    let mut build = |encoder: &mut CommandEncoder, input| rig.kernels.record(encoder).build(&mut index, input);
    let wrong = |what| Err::<(), _>(Error::LengthMismatch { what, found: 20, expected: 10 }.to_string());
    assert_eq!(build(encoder, lines(0).groups(list.slice(..))).map_err(|error| error.to_string()), wrong("groups"));
    assert_eq!(build(encoder, lines(0).radii(list.slice(..))).map_err(|error| error.to_string()), wrong("radii"));
    assert!(matches!(build(encoder, lines(8)), Err(Error::InvalidOption { name: "the offset", .. })));
    assert!(matches!(build(encoder, lines(0).strips(3)), Err(Error::InvalidOption { name: "strips", .. })));
    build(encoder, lines(4).groups(list.slice(..40))).unwrap();
    let refit = rig.kernels.record(encoder).refit(&mut index, lines(4));
    assert!(matches!(refit, Err(Error::InvalidOption { name: "groups", .. })));
}
