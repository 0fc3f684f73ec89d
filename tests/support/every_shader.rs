//! Makes the library put together each of its shaders.

use super::rig::Rig;
use skewline::geometry::{Indexable, Item, MovingEdge, MovingFace, MovingSphere, MovingVertex, Scalar};
use skewline::gpu::{Hits, Index, Input, Kernels, MeshIndex, SafeStep, Tuning};
use skewline::query::*;
use skewline::wgpu::IndexFormat;
use skewline::wgsl::{Module, compose};
use skewline::{PairQuery, Plane, Ray2, Ray3, Segment, Segment2, Segment3, ThresholdQuery, Track, Track3, Triangle};

/// Items in each input: whole numbers of every type fit these bytes.
const BYTES: u64 = 4 * 7 * 12 * 16;

fn pairs<Q: PairQuery<A, B>, A: Item<Scalar: Scalar<Code = u32>>, B: Item<Scalar = A::Scalar>>(rig: &Rig, query: Q) {
    let (input, output) = (rig.room_for::<u8>(BYTES as usize), rig.room_for::<Q::Output>(1));
    let (a, b) =
        (Input::<A>::new(input.slice(..size_of::<A>() as u64)), Input::<B>::new(input.slice(..size_of::<B>() as u64)));
    rig.kernels
        .record(&mut rig.device.create_command_encoder(&Default::default()))
        .pairs(query, a, b, output.slice(..))
        .unwrap();
}

fn joins<I: Indexable<Scalar = f32>>(rig: &Rig, query: impl ThresholdQuery<I>, input: Input<I>) -> Index<I> {
    let (kernels, encoder) = (&rig.kernels, &mut rig.device.create_command_encoder(&Default::default()));
    let (mut tree, mut flat) = (Index::new(kernels, 999).unwrap(), Index::flat(kernels, 999).unwrap());
    kernels.record(encoder).build(&mut tree, input.clone()).unwrap();
    kernels.record(encoder).refit(&mut tree, input.clone()).unwrap();
    kernels.record(encoder).build(&mut flat, input).unwrap();
    kernels.record(encoder).self_join(query, &tree, &Hits::new(kernels, 9999).unwrap()).unwrap();
    kernels.record(encoder).join(query, &flat, &tree, &Hits::any(kernels).unwrap()).unwrap();
    tree
}

fn safe_step(rig: &Rig, whole: skewline::wgpu::BufferSlice<'_>) {
    let (kernels, encoder) = (&rig.kernels, &mut rig.device.create_command_encoder(&Default::default()));
    let (mut edges, mut vertices, mut faces) =
        (Index::new(kernels, 9999).unwrap(), Index::new(kernels, 999).unwrap(), Index::new(kernels, 999).unwrap());
    let sides = Input::<MovingEdge>::moving(whole, whole, 12, 0).indexed(whole, IndexFormat::Uint32).triangle_edges();
    kernels.record(encoder).build(&mut edges, sides.vertex_radii(whole.slice(..BYTES / 3))).unwrap();
    kernels.record(encoder).build(&mut vertices, Input::moving(whole, whole, 12, 0)).unwrap();
    kernels
        .record(encoder)
        .build(&mut faces, Input::moving(whole, whole, 12, 0).indexed(whole, IndexFormat::Uint32))
        .unwrap();
    // Two meshes with all their buffers are too many to bind at once.
    let meshes = [(); 2].map(|()| {
        let [start, end, indices, radii] = [(); 4].map(|()| rig.room_for::<[f32; 6]>(8));
        let edges = Input::<MovingEdge>::moving(start.slice(..), end.slice(..), 12, 0);
        edges.indexed(indices.slice(..), IndexFormat::Uint32).vertex_radii(radii.slice(..))
    });
    let [first, second] = meshes;
    kernels.record(encoder).pairs(Collide::new(), first, second, rig.room_for::<f32>(999).slice(..)).unwrap();
    let output = SafeStep::new(kernels).unwrap();
    kernels.record(encoder).safe_step(Collide::new(), &edges, Some((&vertices, &faces)), &output).unwrap();
    let mut hair = MeshIndex::for_lines(kernels, 999, 999).unwrap();
    kernels.record(encoder).build_mesh(&mut hair, Input::<MovingEdge>::moving(whole, whole, 12, 0).strips(4)).unwrap();
    kernels.record(encoder).safe_step_among(Collide::new().stop_short(0.2), &hair, &[], &output).unwrap();
}

fn surfaces(rig: &Rig, whole: skewline::wgpu::BufferSlice<'_>, points: &Index<[f32; 3]>, lines: &Index<Segment3>) {
    pairs::<_, Segment3, Triangle>(rig, FaceNearest::new());
    pairs::<_, Segment3, Triangle>(rig, FaceIntersect::new());
    pairs::<_, Triangle, Triangle>(rig, FaceNearest::new());
    pairs::<_, Triangle, Triangle>(rig, Meets::new());
    pairs::<_, Ray2, Segment2>(rig, Cast::new());
    let (kernels, encoder) = (&rig.kernels, &mut rig.device.create_command_encoder(&Default::default()));
    let (mut faces, mut edges) = (Index::<Triangle>::new(kernels, 999).unwrap(), Index::new(kernels, 9999).unwrap());
    let (output, hits) = (rig.room_for::<f32>(9999), Hits::count(kernels).unwrap());
    kernels
        .record(encoder)
        .build(&mut faces, Input::vertices(whole, 12, 0).indexed(whole, IndexFormat::Uint32))
        .unwrap();
    kernels.record(encoder).build(&mut edges, Input::<Segment3>::new(whole).skip_shared_ends()).unwrap();
    kernels.record(encoder).join_mixed(Cross::new(), &edges, &faces, &hits).unwrap();
    kernels.record(encoder).join_mixed(Near::within(1.0), lines, &faces, &hits).unwrap();
    kernels.record(encoder).k_nearest_mixed(KNearest::new(1), points, &faces, output.slice(..)).unwrap();
    kernels.record(encoder).self_join(Cross::new(), &faces, &hits).unwrap();
    kernels.record(encoder).k_nearest(KNearest::new(1), &faces, None, output.slice(..)).unwrap();
    kernels.record(encoder).inside(points, &faces, output.slice(..)).unwrap();
    kernels.record(encoder).cast(Cast::new(), Input::<Ray3>::new(whole), &faces, output.slice(..)).unwrap();
    kernels.record(encoder).cast(Cast::within(1.0), Input::<Segment3>::new(whole), lines, output.slice(..)).unwrap();
}

pub fn every_shader(tuning: Tuning) -> Vec<String> {
    // What is only recorded needs no driver, which would take minutes to compile it all.
    let (device, queue) = skewline::wgpu::Device::noop(&Default::default());
    let rig = &Rig { kernels: Kernels::with_tuning(&device, tuning), device, queue, turn: Default::default() };
    pairs::<_, Segment3, Segment3>(rig, Nearest::new());
    pairs::<_, Segment<f32, 4>, Segment<f32, 4>>(rig, Nearest::new().steady().zero_length(1.0));
    pairs::<_, [f32; 3], Segment3>(rig, Project::new());
    pairs::<_, Segment3, Segment3>(rig, IntersectWithin::new(1.0));
    pairs::<_, Segment2, Segment2>(rig, Intersect::new());
    pairs::<_, Segment2, Segment2>(rig, Meets::new());
    pairs::<_, Segment2<i32>, Segment2<i32>>(rig, IntersectGrid::new());
    pairs::<_, Track3, Track3>(rig, Approach::new());
    pairs::<_, Track<f32, 2>, Track<f32, 2>>(rig, Conflicts::new(1.0, 1.0));
    pairs::<_, MovingSphere<f32, 3>, MovingSphere<f32, 3>>(rig, Spheres::new());
    pairs::<_, MovingEdge, MovingEdge>(rig, Collide::new());
    pairs::<_, MovingVertex, MovingFace>(rig, Collide::new());
    pairs::<_, Segment3, Plane>(rig, LinePlane::new());
    pairs::<_, Plane, [Plane; 2]>(rig, Planes::new());

    let (buffer, output) = (rig.room_for::<u8>(BYTES as usize), rig.room_for::<f32>(1 << 18));
    let whole = buffer.slice(..);
    let grouped = joins::<Segment2>(
        rig,
        Cross::new(),
        Input::vertices(whole, 12, 4)
            .indexed(buffer.slice(..1024), IndexFormat::Uint16)
            .groups(whole.slice(..1024))
            .skip_shared_ends(),
    );
    joins::<Track3>(rig, Conflicts::new(1.0, 1.0), Input::new(whole).horizon(1.0));
    joins::<Segment3>(rig, Near::within(1.0), Input::new(whole).radii(whole.slice(..BYTES / 6)).skip_shared_ends());
    let index = joins::<Segment3>(rig, Near::within(1.0), Input::new(whole));
    let encoder = &mut rig.device.create_command_encoder(&Default::default());
    rig.kernels.record(encoder).k_nearest(KNearest::new(2), &index, Some(&index), output.slice(..)).unwrap();
    rig.kernels.record(encoder).distance_matrix(&index, &index, output.slice(..)).unwrap();
    rig.kernels.record(encoder).min_distances(&index, &index, output.slice(..)).unwrap();
    let many = rig.room_for::<Segment3>(1 << 16);
    let mut large = Index::<Segment3>::new(&rig.kernels, 1 << 16).unwrap();
    rig.kernels.record(encoder).build(&mut large, Input::new(many.slice(..))).unwrap();
    rig.kernels
        .record(encoder)
        .self_join(Near::within(1.0), &large, &Hits::new(&rig.kernels, 1 << 18).unwrap())
        .unwrap();
    let least = Hits::least_by_group(&rig.kernels, 9).unwrap();
    rig.kernels.record(encoder).self_join(Cross::new(), &grouped, &least).unwrap();
    let mut points = Index::<[f32; 3]>::new(&rig.kernels, 999).unwrap();
    rig.kernels.record(encoder).build(&mut points, Input::new(whole)).unwrap();
    rig.kernels
        .record(encoder)
        .join_mixed(Near::within(1.0), &points, &index, &Hits::count(&rig.kernels).unwrap())
        .unwrap();
    safe_step(rig, whole);
    surfaces(rig, whole, &points, &index);
    let (engine, lines) = (
        skewline::Engine::builder().backend(skewline::Backend::Gpu).tuning(tuning).build().unwrap(),
        [Segment::new([0.1; 2], [1.0; 2]); 2],
    );
    engine.self_join(Near::within(1.0), &lines).least_by(&[0, 1], &[0, 1]).run().unwrap();
    engine.self_join(Cross::new(), &lines).count().run().unwrap();
    let corners = [0.1, 1.0, 2.0, 3.0, 4.0].map(|x| [x; 2]);
    let layer = skewline::features::Features::lines(&corners, &[0, 5]);
    engine.join_features(KNearest::new(1), &layer, &layer).positions().run().unwrap();
    engine.join_features(Cross::new(), &layer, &layer).positions().run().unwrap();
    let solid = Vec::from_iter((0..2000).map(|x| Segment::new([f64::from(x) + 0.1; 3], [f64::from(x) + 0.2; 3])));
    engine.self_join(Near::within(0.01), &solid).positions().run().unwrap();
    engine.self_join(Conflicts::new(0.01, 0.01), bytemuck::cast_slice::<_, Track3<f64>>(&solid)).count().run().unwrap();
    engine.self_join(KNearest::new(1), &lines).positions().run().unwrap();
    let fixes = [0, 1, 2, 3].map(|at| skewline::trajectories::Fix::new(at / 2, f64::from(at % 2), [0.0; 2]));
    engine.join_trajectories(Encounters::within(1.0), &fixes, None).count().run().unwrap();
    [rig.kernels.shaders(), engine.shaders()].concat()
}

/// Fragment shaders as a caller would write them: each question to each kind of index, and the functions that no kernel calls.
pub fn callers_shaders() -> Vec<String> {
    let shader = |name: &str, walk: &str, body: &str| {
        let library = compose(Module::ALL);
        format!(
            "// {name}\n{library}{walk}
            @fragment fn main(@location(0) p: vec3f, @location(1) q: vec3f) -> @location(0) vec4f {{ {body} }}"
        )
    };
    let indexes = [
        ("flat", Index::<Segment2>::wgsl("asked", 0, 0), ", q.x"),
        ("segments", Index::<Segment3>::wgsl("asked", 0, 0), ", q.x"),
        ("triangles", Index::<Triangle>::wgsl("asked", 0, 0), ""),
    ];
    let wrappers = "let near = skewline_nearest(p, q, p.yzx, q.zxy, SkewlineNearestOptions());
        let steady = skewline_steady(p, q, p.yzx, q.zxy, SkewlineNearestOptions(), q.xy);
        return vec4f(near.distance, steady.s, skewline_approach(p, q, p.yzx, q.zxy, p.x).time, 1.0);";
    let mut shaders = vec![shader("wrappers", "", wrappers)];
    for (kind, walk, thickness) in indexes {
        let within = "var search = asked_within(p, q.x);
            var sum = 0.0;
            while asked_next(&search) { sum += search.found.distance; }
            return vec4f(sum);";
        let cast = format!("return vec4f(asked_cast(skewline_ray(p, q){thickness}).distance);");
        let questions =
            [("nearest", "return vec4f(asked_nearest(p, q.x).distance);"), ("within", within), ("cast", &cast)];
        let walk = walk.unwrap();
        shaders.extend(questions.map(|(question, body)| shader(&format!("{kind} with {question}"), &walk, body)));
    }
    let walk = Index::<Triangle>::wgsl("asked", 0, 0).unwrap();
    shaders.push(shader("triangles with signed", &walk, "return vec4f(asked_signed(p, q.x).distance);"));
    shaders
}
