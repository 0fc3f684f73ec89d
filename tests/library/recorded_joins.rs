use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Conflict, ConflictKind, Indexable, Neighbour};
use skewline::gpu::{Hits, Index, Input, Kernels, Tuning};
use skewline::query::*;
use skewline::{Backend, Error, Hit, Segment, Segment2, Segment3, Set, Track, Track3};

fn rigs() -> [Rig; 2] {
    [Tuning::Software, Tuning::Hardware].map(|tuning| {
        let rig = Rig::new();
        Rig { kernels: Kernels::with_tuning(&rig.device, tuning), ..rig }
    })
}

fn indexed<I: Indexable<Scalar = f32>>(rig: &Rig, items: &[I], more: impl FnOnce(Input<I>) -> Input<I>) -> Index<I> {
    let mut index = Index::new(&rig.kernels, items.len() as u32).unwrap();
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, more(Input::new(rig.upload(items).slice(..)))))
        .unwrap();
    index
}

fn listed(rig: &Rig, hits: &Hits) -> Vec<[u32; 2]> {
    let status = hits.latest().unwrap();
    assert!(status.is_complete() && !status.overflowed(), "{status:?}");
    rig.read(hits.pairs())[..status.stored() as usize].to_vec()
}

fn positions<R>(hits: skewline::Result<Vec<Hit<R>>>) -> Vec<[u32; 2]> {
    hits.unwrap().iter().map(|hit| [hit.a, hit.b]).collect()
}

/// On a lattice no distance is close enough to the thresholds here to fall on either side.
fn lattice<const N: usize>(count: usize, cells: f32, seed: u64) -> Vec<Segment<f32, N>> {
    let snap = |s: Segment<f32, N>| Segment::from([s.start, s.end].map(|p| p.map(|x| (x * cells).round())));
    scattered(count, 1.5 / f64::from(cells), seed).into_iter().map(snap).collect()
}

#[test]
fn joins_list_sorted_pairs_with_draw_arguments() {
    let cpu = engine(Backend::Cpu);
    for rig in rigs() {
        for (n, m) in [(0, 5), (1, 1), (40, 50), (999, 1025), (4097, 3001)] {
            let (a, b) = (lattice::<2>(n, 50.0, 1), lattice::<2>(m, 50.0, 2));
            let (first, second, hits) = (
                indexed(&rig, &a, |input| input),
                indexed(&rig, &b, |input| input),
                Hits::new(&rig.kernels, 70_000).unwrap().vertex_count(6),
            );
            rig.frame(|encoder| rig.kernels.record(encoder).join(Cross::new(), &first, &second, &hits)).unwrap();
            let wanted = positions(cpu.join(Cross::new(), &a, &b).collect().run());
            assert!(listed(&rig, &hits) == wanted, "{n} by {m}");
            assert_eq!(rig.read::<u32>(hits.status())[..4], [6, wanted.len() as u32, 0, 0]);
            rig.frame(|encoder| rig.kernels.record(encoder).self_join(Near::within(0.6), &second, &hits)).unwrap();
            assert!(listed(&rig, &hits) == positions(cpu.self_join(Near::within(0.6), &b).collect().run()), "{m}");
        }
    }
}

#[test]
fn overflow_tells_the_capacity_needed() {
    let (rig, lines) = (Rig::new(), lattice::<2>(3000, 30.0, 1));
    let (index, total) = (
        indexed(&rig, &lines, |input| input),
        engine(Backend::Cpu).self_join(Cross::new(), &lines).count().run().unwrap(),
    );
    let forms = [Hits::new(&rig.kernels, 100), Hits::count(&rig.kernels), Hits::any(&rig.kernels)].map(Result::unwrap);
    assert!(forms[0].latest().is_none());
    rig.frame(|encoder| {
        forms.iter().for_each(|hits| rig.kernels.record(encoder).self_join(Cross::new(), &index, hits).unwrap())
    });
    let [small, count, any] = forms.map(|hits| hits.latest().unwrap());
    assert_eq!((small.total(), small.stored(), small.overflowed(), small.is_complete()), (total, 100, true, true));
    assert!(count.total() == total && (1..total).contains(&any.total()), "{count:?} {any:?}");
    let (unbuilt, hits) = (Index::<Segment2>::new(&rig.kernels, 9).unwrap(), Hits::count(&rig.kernels).unwrap());
    rig.frame(|encoder| rig.kernels.record(encoder).self_join(Cross::new(), &unbuilt, &hits)).unwrap();
    assert!(!hits.latest().unwrap().is_complete());
}

#[test]
fn heavy_queries_finish_without_the_host() {
    let teeth: Vec<Segment2> = (0..100_000).map(|i| Segment::new([i as f32, -1.0], [i as f32, 1.0])).collect();
    let spine = [Segment::new([-1.0, 0.5], [1e5, 0.5])];
    for rig in rigs() {
        let (many, one, hits) = (
            indexed(&rig, &teeth, |input| input),
            indexed(&rig, &spine, |input| input),
            Hits::new(&rig.kernels, 100_000).unwrap(),
        );
        rig.frame(|encoder| rig.kernels.record(encoder).join(Cross::new(), &many, &one, &hits)).unwrap();
        assert!(listed(&rig, &hits).into_iter().eq((0..100_000).map(|i| [i, 0])));
        let output = rig.room_for::<Neighbour>(2);
        rig.frame(|encoder| {
            rig.kernels.record(encoder).k_nearest(KNearest::new(2), &one, Some(&many), output.slice(..))
        })
        .unwrap();
        assert!(rig.read::<Neighbour>(&output).iter().all(|found| found.index().is_some() && found.distance < 0.1));
    }
}

#[test]
fn radii_groups_and_shared_ends_apply() {
    let (rig, lines) = (Rig::new(), lattice::<3>(3000, 12.0, 1));
    let (radii, groups): (Vec<f32>, Vec<u32>) = (0..3000).map(|i| ([0.0, 0.0, 0.3, 0.0][i % 4], i as u32 % 5)).unzip();
    let (radius_buffer, group_buffer, hits) =
        (rig.upload(&radii), rig.upload(&groups), Hits::new(&rig.kernels, 99_000).unwrap());
    let index = indexed(&rig, &lines, |input| {
        input.radii(radius_buffer.slice(..)).groups(group_buffer.slice(..)).skip_shared_ends()
    });
    rig.frame(|encoder| rig.kernels.record(encoder).self_join(Near::within(0.01), &index, &hits)).unwrap();
    let set = Set::new(&lines).radii(&radii).groups(&groups).skip_shared_ends();
    assert!(listed(&rig, &hits) == positions(engine(Backend::Cpu).self_join(Near::within(0.01), set).collect().run()));
}

#[test]
fn invalid_items_and_absent_ones_do_not_spoil_an_index() {
    let (rig, mut lines) = (Rig::new(), lattice::<2>(3000, 40.0, 1));
    let mut wanted = positions(engine(Backend::Cpu).self_join(Cross::new(), &lines[..2500]).collect().run());
    wanted.retain(|pair| pair.iter().all(|i| i % 7 != 0));
    lines
        .iter_mut()
        .step_by(7)
        .zip([f32::NAN, f32::INFINITY, -3e38].iter().cycle())
        .for_each(|(line, &bad)| line.end[1] = bad);
    let (count, hits) = (rig.upload(&[2500_u32]), Hits::new(&rig.kernels, 99_000).unwrap());
    let index = indexed(&rig, &lines, |input| input.counted(count.slice(..)));
    rig.frame(|encoder| rig.kernels.record(encoder).self_join(Cross::new(), &index, &hits)).unwrap();
    assert!(listed(&rig, &hits) == wanted);
    assert_eq!(hits.latest().unwrap().invalid(), 2500_u32.div_ceil(7));

    let (nearest, minima) = (rig.room_for::<Neighbour>(3000), rig.room_for::<Neighbour>(3000));
    rig.frame(|encoder| rig.kernels.record(encoder).k_nearest(KNearest::new(1), &index, None, nearest.slice(..)))
        .unwrap();
    rig.frame(|encoder| rig.kernels.record(encoder).min_distances(&index, &index, minima.slice(..))).unwrap();
    let is_void = |i: u32| i.is_multiple_of(7) || i >= 2500;
    for output in [nearest, minima] {
        assert!(
            (0..)
                .zip(rig.read::<Neighbour>(&output))
                .all(|(i, found)| found.distance.is_nan() == is_void(i) && found.index().is_none_or(|j| !is_void(j)))
        );
    }
}

#[test]
fn k_nearest_and_the_matrix_match_the_host() {
    let (cpu, a, b) = (engine(Backend::Cpu), scattered::<f32, 3>(700, 0.05, 1), scattered::<f32, 3>(900, 0.05, 2));
    for rig in rigs() {
        let (first, second) = (indexed(&rig, &a, |input| input), indexed(&rig, &b, |input| input));
        let (rows, matrix) = (rig.room_for::<Neighbour>(700 * 5), rig.room_for::<f32>(700 * 900));
        for (other, wanted) in
            [(Some(&second), cpu.join(KNearest::new(5), &a, &b)), (None, cpu.self_join(KNearest::new(5), &a))]
        {
            rig.frame(|encoder| rig.kernels.record(encoder).k_nearest(KNearest::new(5), &first, other, rows.slice(..)))
                .unwrap();
            assert!(
                rig.read::<Neighbour>(&rows).iter().zip(wanted.collect().run().unwrap()).all(|(found, hit)| (found
                    .distance
                    - hit.result.distance)
                    .abs()
                    < 1e-6)
            );
        }
        rig.frame(|encoder| rig.kernels.record(encoder).distance_matrix(&first, &second, matrix.slice(..))).unwrap();
        assert!(
            rig.read::<f32>(&matrix)
                .iter()
                .zip(cpu.distance_matrix(&a, &b).run().unwrap())
                .all(|(found, wanted)| (found - wanted).abs() < 1e-6)
        );
    }
}

#[test]
fn steady_frames_refit_join_and_create_nothing() {
    let rig = Rig::new();
    let tracks = |frame: u64| {
        lattice::<3>(2000, 20.0, frame)
            .iter()
            .map(|s| Track::new(s.start, [0, 1, 2].map(|i| s.end[i] - s.start[i])))
            .collect::<Vec<_>>()
    };
    let (buffer, hits, details) =
        (rig.upload(&tracks(0)), Hits::new(&rig.kernels, 20_000).unwrap(), rig.room_for::<Conflict<f32, 3>>(20_000));
    let input = || Input::<Track3>::new(buffer.slice(..)).horizon(2.0);
    let mut index = indexed(&rig, &tracks(0), |input| input.horizon(2.0));
    let mut created = Vec::new();
    for frame in 1..8 {
        let query = Conflicts::new(0.6 + 1e-4 * frame as f64, 2.0);
        rig.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&tracks(frame)));
        rig.frame(|encoder| {
            let recorder = rig.kernels.record(encoder);
            if frame % 2 == 0 { recorder.build(&mut index, input()) } else { recorder.refit(&mut index, input()) }
                .unwrap();
            rig.kernels.record(encoder).self_join(query, &index, &hits).unwrap();
            rig.kernels.record(encoder).pairs_at(query, input(), input(), &hits, details.slice(..)).unwrap();
        });
        let wanted = engine(Backend::Cpu).self_join(query, &tracks(frame)).collect().run().unwrap();
        assert!(listed(&rig, &hits) == positions(Ok(wanted.clone())) && !wanted.is_empty());
        let agrees = |(found, hit): (&Conflict<f32, 3>, &Hit<Conflict<f32, 3>>)| {
            found.kind() == ConflictKind::Found && (found.enter - hit.result.enter).abs() < 1e-3
        };
        assert!(rig.read(&details).iter().zip(&wanted).all(agrees));
        created.push(rig.kernels.created());
    }
    assert!(created[2..].iter().all(|later| *later == created[1]), "{created:?}");
    let too_far = rig.frame(|encoder| rig.kernels.record(encoder).self_join(Conflicts::new(1.0, 3.0), &index, &hits));
    assert!(matches!(too_far, Err(Error::InvalidOption { name: "horizon", .. })));
}

#[test]
fn indexes_refuse_what_does_not_fit() {
    let rig = Rig::new();
    assert!(Index::<Segment3>::new(&rig.kernels, rig.kernels.max_index_capacity()).is_ok());
    assert!(matches!(
        Index::<Segment3>::new(&rig.kernels, rig.kernels.max_index_capacity() + 1),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(Hits::new(&rig.kernels, u32::MAX), Err(Error::TooLarge { .. })));
    let (mut index, buffer) =
        (Index::<Segment3>::new(&rig.kernels, 4).unwrap(), rig.upload(&scattered::<f32, 3>(5, 0.1, 1)));
    assert!(matches!(
        rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(buffer.slice(..)))),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(
        rig.frame(|encoder| rig.kernels.record(encoder).refit(&mut index, Input::new(buffer.slice(..48)))),
        Err(Error::LengthMismatch { .. })
    ));
}

#[test]
fn an_index_whose_build_was_dropped_never_passes_for_built() {
    let (rig, segments) = (Rig::new(), scattered::<f32, 3>(60, 0.1, seed()));
    let (kernels, buffer, output) = (&rig.kernels, rig.upload(&segments), rig.room_for::<f32>(60 * 60));
    let (input, hits) = (|| Input::<Segment<f32, 3>>::new(buffer.slice(..)), Hits::new(kernels, 9999).unwrap());
    let (mut index, mut whole) = (Index::new(kernels, 60).unwrap(), Index::new(kernels, 60).unwrap());
    rig.frame(|encoder| kernels.record(encoder).build(&mut whole, input())).unwrap();
    for earlier in [None, Some(Input::new(buffer.slice(..24 * 40)))] {
        earlier.map(|fewer| rig.frame(|encoder| kernels.record(encoder).build(&mut index, fewer))).transpose().unwrap();
        kernels.record(&mut rig.device.create_command_encoder(&Default::default())).build(&mut index, input()).unwrap();
        rig.frame(|encoder| {
            kernels.record(encoder).refit(&mut index, input())?;
            kernels.record(encoder).self_join(Near::within(0.01), &index, &hits)
        })
        .unwrap();
        assert!(!hits.latest().unwrap().is_complete());
        for [a, b] in [[&index, &whole], [&whole, &index]] {
            let unknown = |count: usize| {
                let rows = rig.read::<Neighbour>(&output);
                rows[..count].iter().all(|row| row.index().is_none() && row.distance.is_nan())
            };
            rig.frame(|encoder| kernels.record(encoder).k_nearest(KNearest::new(2), a, Some(b), output.slice(..)))
                .unwrap();
            assert!(unknown(120));
            rig.frame(|encoder| kernels.record(encoder).distance_matrix(a, b, output.slice(..))).unwrap();
            assert!(rig.read::<f32>(&output).iter().all(|distance| distance.is_nan()));
            rig.frame(|encoder| kernels.record(encoder).min_distances(a, b, output.slice(..))).unwrap();
            assert!(unknown(60));
        }
    }
}
