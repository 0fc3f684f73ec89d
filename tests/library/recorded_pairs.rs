use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{ApproachKind, ClosestApproach, Meeting, NearestKind, NearestPoints};
use skewline::gpu::Input;
use skewline::query::{Approach, Meets, Nearest};
use skewline::wgpu::{self, BufferUsages, IndexFormat};
use skewline::{Error, Segment2, Segment3, Track3};

type Points = NearestPoints<f32, 3>;

fn nearest(rig: &Rig, a: Input<Segment3>, b: Input<Segment3>, len: usize) -> Vec<Points> {
    let output = rig.room_for::<Points>(len);
    rig.frame(|encoder| rig.kernels.record(encoder).pairs(Nearest::new(), a, b, output.slice(..))).unwrap();
    rig.read(&output)
}

fn assert_close(found: &[Points], a: &[Segment3], b: &[Segment3]) {
    let wanted = engine(skewline::Backend::Reference).pairs(Nearest::new(), a, b).run().unwrap();
    assert_eq!(found.len(), wanted.len());
    assert!(
        found
            .iter()
            .zip(&wanted)
            .all(|(r, wanted)| (r.distance - wanted.distance).abs() < 1e-5 && r.kind() == wanted.kind())
    );
}

#[test]
fn segments_are_read_in_place() {
    let (rig, a, b) = (Rig::new(), scattered::<f32, 3>(100, 0.3, 1), scattered::<f32, 3>(100, 0.3, 2));
    let second = rig.upload(&[&a[..32], &b].concat());
    let second = || Input::new(second.slice(32 * 24..));
    // A colour before each position and a texture coordinate after it, which are NaN to show a misread.
    let vertex = |p: [f32; 3]| [f32::NAN, p[0], p[1], p[2], f32::NAN];
    let vertices = rig.upload(&a.iter().flat_map(|s| [vertex(s.start), vertex(s.end)]).collect::<Vec<_>>());
    assert_close(&nearest(&rig, Input::vertices(vertices.slice(..), 20, 4), second(), 100), &a, &b);

    let order: Vec<u32> = (0..100).rev().flat_map(|i| [2 * i, 2 * i + 1]).collect();
    let reversed: Vec<_> = a.iter().rev().copied().collect();
    let (long, short) = (rig.upload(&order), rig.upload(&order.iter().map(|&i| i as u16).collect::<Vec<_>>()));
    for (indices, format) in [(&long, IndexFormat::Uint32), (&short, IndexFormat::Uint16)] {
        assert_close(
            &nearest(
                &rig,
                Input::vertices(vertices.slice(..), 20, 4).indexed(indices.slice(..), format),
                second(),
                100,
            ),
            &reversed,
            &b,
        );
        assert_close(
            &nearest(&rig, Input::new(rig.upload(&a).slice(..)).indexed(indices.slice(..), format), second(), 100),
            &reversed,
            &b,
        );
    }
    rig.queue.write_buffer(&long, 8 * 7, bytemuck::bytes_of(&200_u32));
    let found = nearest(
        &rig,
        Input::vertices(vertices.slice(..), 20, 4).indexed(long.slice(..), IndexFormat::Uint32),
        second(),
        100,
    );
    assert!(found.iter().enumerate().all(|(i, r)| (r.kind() == NearestKind::Invalid) == (i == 7)));
}

#[test]
fn a_count_can_come_from_an_earlier_pass() {
    let (rig, a) = (Rig::new(), scattered::<f32, 3>(200, 0.3, 1));
    let (segments, count, output) = (rig.upload(&a), rig.upload(&[0_u32, 0]), rig.room_for::<Points>(200));
    let counter = rig.pipeline(
        "@group(0) @binding(0) var<storage, read_write> n: vec2u; @compute @workgroup_size(1) fn main() { n.y = 77u; }",
        &[&count],
    );
    rig.frame(|encoder| {
        counter(encoder, [1, 1]);
        let input = Input::<Segment3>::new(segments.slice(..));
        rig.kernels
            .record(encoder)
            .pairs(Nearest::new(), input.clone().counted(count.slice(4..)), input, output.slice(..))
            .unwrap();
    });
    assert!(
        rig.read::<Points>(&output).iter().enumerate().all(|(i, r)| (r.kind() == NearestKind::Parallel) == (i < 77))
    );
}

#[test]
fn bad_values_spoil_only_their_own_results() {
    let (rig, mut a, mut b) = (Rig::new(), scattered::<f32, 3>(64, 0.3, 1), scattered::<f32, 3>(64, 0.3, 2));
    let clean = nearest(&rig, Input::new(rig.upload(&a).slice(..)), Input::new(rig.upload(&b).slice(..)), 64);
    assert_close(&clean, &a, &b);
    (a[3].start[0], a[4].end[2], b[40].end[1], a[63].start[1]) = (f32::NAN, f32::INFINITY, -1.1e30, f32::NEG_INFINITY);
    for (i, r) in
        nearest(&rig, Input::new(rig.upload(&a).slice(..)), Input::new(rig.upload(&b).slice(..)), 64).iter().enumerate()
    {
        assert!(
            if [3, 4, 40, 63].contains(&i) {
                r.kind() == NearestKind::Invalid && r.distance.is_nan()
            } else {
                *r == clean[i]
            },
            "{i}: {r:?}"
        );
    }
}

#[test]
fn calls_in_one_encoder_keep_their_own_options_and_ranges() {
    let rig = Rig::new();
    let (a, b) = (
        rig.upload(&[Track3::<f32>::new([0.0; 3], [1.0, 0.0, 0.0])]),
        rig.upload(&[Track3::<f32>::new([90.0, 1.0, 0.0], [0.0; 3])]),
    );
    let output = rig.room_for::<[u8; 768]>(20);
    rig.frame(|encoder| {
        for call in 0..20_u32 {
            let (query, to) = (Approach::new().horizon(call.into()), output.slice(768 * u64::from(call)..));
            rig.kernels
                .record(encoder)
                .label("one of many")
                .pairs(query, Input::<Track3>::new(a.slice(..)), Input::new(b.slice(..)), to)
                .unwrap();
        }
    });
    let found: Vec<_> =
        rig.read::<ClosestApproach<f32, 3>>(&output).iter().step_by(16).map(|r| (r.time, r.kind())).collect();
    assert_eq!(found, (0..20).map(|call| (call as f32, ApproachKind::AtHorizon)).collect::<Vec<_>>());
}

#[test]
fn a_dispatch_can_pass_65535_workgroups() {
    let (rig, len) = (Rig::new(), 65_536 * 64 + 77);
    let meets = |i: usize| i.is_multiple_of(3) || i == len - 1;
    let a: Vec<_> =
        (0..len).map(|i| Segment2::new([0.0, -1.0], [0.0, if meets(i) { 1.0_f32 } else { -0.5 }])).collect();
    let (a, b, output) = (
        rig.upload(&a),
        rig.upload(&vec![Segment2::<f32>::new([-1.0, 0.0], [1.0, 0.0]); len]),
        rig.room_for::<u32>(len),
    );
    rig.frame(|encoder| {
        rig.kernels.record(encoder).pairs(
            Meets::new(),
            Input::<Segment2>::new(a.slice(..)),
            Input::new(b.slice(..)),
            output.slice(..),
        )
    })
    .unwrap();
    assert!(
        rig.read::<Meeting<f32>>(&output)
            .iter()
            .enumerate()
            .all(|(i, r)| r.meets() == meets(i) && r.kind() as u32 != 0)
    );
}

#[test]
fn wrong_buffers_give_typed_errors() {
    let rig = Rig::new();
    let (good, output, uniform) = (
        rig.upload(&scattered::<f32, 3>(64, 0.3, 1)),
        rig.room_for::<Points>(65),
        rig.buffer(64 * 24, BufferUsages::UNIFORM),
    );
    let input = || Input::<Segment3>::new(good.slice(..));
    let error = |a: Input<Segment3>, to: wgpu::BufferSlice| {
        rig.frame(|encoder| rig.kernels.record(encoder).pairs(Nearest::new(), a, input(), to)).unwrap_err()
    };
    assert_eq!(error(input(), output.slice(..64)), Error::BufferSize { buffer: "output", size: 64, needed: 4096 });
    assert_eq!(
        error(Input::new(uniform.slice(..)), output.slice(..)),
        Error::BufferUsage { buffer: "input", needed: BufferUsages::STORAGE }
    );
    assert_eq!(
        error(input().counted(uniform.slice(..)), output.slice(..)),
        Error::BufferUsage { buffer: "count", needed: BufferUsages::COPY_SRC }
    );
    assert!(matches!(error(input(), output.slice(4..)), Error::BufferAlignment { buffer: "output", value: 4, .. }));
    assert!(matches!(
        error(Input::vertices(good.slice(..), 14, 0), output.slice(..)),
        Error::BufferAlignment { value: 14, alignment: 4, .. }
    ));
    assert!(matches!(error(Input::vertices(good.slice(..), 0, 0), output.slice(..)), Error::InvalidOption { .. }));
    assert!(matches!(error(Input::new(good.slice(..100)), output.slice(..)), Error::BufferSize { needed: 120, .. }));
    assert!(matches!(error(Input::new(good.slice(..48)), output.slice(..)), Error::LengthMismatch { .. }));
    assert!(matches!(
        error(Input::new(output.slice(..64 * 24)), output.slice(..)),
        Error::BufferAliased { buffer: "output", other: "input" }
    ));
    let empty = || Input::<Segment3>::new(good.slice(0..0));
    assert_eq!(
        rig.frame(|encoder| rig.kernels.record(encoder).pairs(Nearest::new(), empty(), empty(), output.slice(..))),
        Ok(())
    );
}

#[test]
fn a_pass_can_be_timed() {
    let rig = Rig::with(Default::default(), wgpu::Features::TIMESTAMP_QUERY);
    let (segments, output) = (rig.upload(&scattered::<f32, 3>(50_000, 0.3, 1)), rig.room_for::<Points>(50_000));
    let query_set = &rig.device.create_query_set(&wgpu::QuerySetDescriptor {
        label: None,
        ty: wgpu::QueryType::Timestamp,
        count: 2,
    });
    let times = rig.buffer(16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
    rig.frame(|encoder| {
        let writes = wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        };
        let input = Input::<Segment3>::new(segments.slice(..));
        rig.kernels
            .record(encoder)
            .timestamps(writes)
            .pairs(Nearest::new(), input.clone(), input, output.slice(..))
            .unwrap();
        encoder.resolve_query_set(query_set, 0..2, &times, 0);
    });
    let times = rig.read::<u64>(&times);
    assert!(times[1] > times[0], "{times:?}");
}
