//! Times each pair kernel on resident buffers, beside a kernel that only copies the same bytes.

use super::own_device::OwnDevice;
use crate::geometry::{Item, MovingEdge, MovingSphere, Scalar};
use crate::gpu::Input;
use crate::query::*;
use crate::wgpu::{self, BufferUsages};
use crate::{PairQuery, Plane, Ray3, Segment, Segment2, Segment3, Shape, Track, Track3, Triangle};
use anyhow::Result;
use bytemuck::cast_slice;

/// The first run compiles the pipelines. The best of all is shown.
const RUNS: usize = 3;
/// Those of the largest item, a moving edge.
const MOST_WORDS: usize = 12;
const COPY_WORKGROUP: usize = 256;
pub const HEADING: &str =
    "| Kernel | Pairs | Bytes in + out | Copy kernel, ms | This kernel, ms | Copy / this |\n|---|---|---|---|---|---|";

/// One pair an invocation, with the widest loads and stores that each buffer's stride allows.
fn copy_shader([a, b, out]: [usize; 3]) -> String {
    let width = |bytes: usize| [4, 2, 1].into_iter().find(|width| (bytes / 4).is_multiple_of(*width)).unwrap_or(1);
    let unit = |bytes: usize| ["", "u32", "vec2u", "", "vec4u"][width(bytes)];
    let (mut body, mut words) = (String::new(), Vec::new());
    for (name, bytes) in [("a", a), ("b", b)] {
        let units = bytes / 4 / width(bytes);
        for at in 0..units {
            body += &format!("let {name}{at} = {name}[i * {units}u + {at}u];\n");
            words.extend(
                (0..width(bytes))
                    .map(|part| if width(bytes) == 1 { format!("{name}{at}") } else { format!("{name}{at}[{part}]") }),
            );
        }
    }
    let (units, count) = (out / 4 / width(out), out / 4);
    // Every word that is read reaches the output, so no load can be dropped.
    let word = |at: usize| words.iter().skip(at % words.len()).step_by(count).cloned().collect::<Vec<_>>().join(" ^ ");
    for at in 0..units {
        body += &format!(
            "out[i * {units}u + {at}u] = {}({});\n",
            unit(out),
            (0..width(out)).map(|part| word(at * width(out) + part)).collect::<Vec<_>>().join(", ")
        );
    }
    format!(
        "@group(0) @binding(0) var<storage> a: array<{}>;\n@group(0) @binding(1) var<storage> b: array<{}>;\n\
         @group(0) @binding(2) var<storage, read_write> out: array<{}>;\n\
         @compute @workgroup_size({COPY_WORKGROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {{\nlet i = id.x;\n{body}}}",
        unit(a),
        unit(b),
        unit(out)
    )
}

/// The seconds of the copy kernel and of the query's. The number of pairs is a multiple of 256.
pub fn resident<Q: PairQuery<A, B>, A: Item<Scalar: Scalar<Code = u32>>, B: Item<Scalar = A::Scalar>>(
    own: &OwnDevice,
    query: Q,
    (a, b): (&[A], &[B]),
) -> Result<[f64; 2]> {
    let output = own.buffer((a.len() * size_of::<Q::Output>()) as u64, BufferUsages::STORAGE);
    let buffers @ [a, b, output] = &[own.upload(a), own.upload(b), output];
    let (first, second) = (Input::<A>::new(a.slice(..)), Input::<B>::new(b.slice(..)));
    beside_a_copy(own, buffers, [size_of::<A>(), size_of::<B>(), size_of::<Q::Output>()], &|encoder| {
        own.kernels.record(encoder).pairs(query, first.clone(), second.clone(), output.slice(..))
    })
}

fn beside_a_copy(
    own: &OwnDevice,
    buffers: &[wgpu::Buffer; 3],
    strides: [usize; 3],
    answer: &dyn Fn(&mut wgpu::CommandEncoder) -> crate::Result<()>,
) -> Result<[f64; 2]> {
    let source = wgpu::ShaderSource::Wgsl(copy_shader(strides).into());
    let pipeline = own.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &own.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let entries = &[0, 1, 2]
        .map(|binding| wgpu::BindGroupEntry { binding, resource: buffers[binding as usize].as_entire_binding() });
    let layout = &pipeline.get_bind_group_layout(0);
    let group = own.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
    let copy = |encoder: &mut wgpu::CommandEncoder| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups((buffers[0].size() as usize / strides[0] / COPY_WORKGROUP) as u32, 1, 1);
        Ok(())
    };
    let mut least = [f64::INFINITY; 2];
    for _ in 0..RUNS {
        least = [least[0].min(own.seconds(&copy)?), least[1].min(own.seconds(answer)?)];
    }
    Ok(least)
}

struct Table<'t> {
    own: &'t OwnDevice,
    count: usize,
    /// The numbers of both sides' items, which may be of any kind.
    words: [Vec<f32>; 2],
    rows: Vec<String>,
}

impl Table<'_> {
    fn add<A: Item<Scalar: Scalar<Code = u32>>, B: Item<Scalar = A::Scalar>>(
        &mut self,
        name: &str,
        query: impl PairQuery<A, B>,
    ) -> Result<()> {
        let bytes = size_of_output(&query);
        let count = self.count.min(1 << (self.own.kernels.binding_limit() as usize / bytes).ilog2());
        let (a, b) = (&self.words[0][..count * size_of::<A>() / 4], &self.words[1][..count * size_of::<B>() / 4]);
        let [copy, kernel] = resident(self.own, query, (cast_slice::<_, A>(a), cast_slice::<_, B>(b)))?;
        let (read, times) = (size_of::<A>() + size_of::<B>(), format!("{:.2} | {:.2}", 1e3 * copy, 1e3 * kernel));
        self.rows.push(format!("| {name} | {count} | {read} + {bytes} | {times} | {:.2} |", copy / kernel));
        Ok(())
    }
}

fn size_of_output<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(_: &Q) -> usize {
    size_of::<Q::Output>()
}

/// The lines of the table below its heading, for at most `count` pairs.
pub fn rows(own: &OwnDevice, count: usize, seed: u64) -> Result<Vec<String>> {
    let numbers = |side: u64| {
        let mut rng = fastrand::Rng::with_seed(seed + side);
        Vec::from_iter((0..MOST_WORDS * count).map(|_| rng.f32()))
    };
    let mut table = Table { own, count, words: [0, 1].map(numbers), rows: Vec::new() };
    table.add::<Segment3, Segment3>("nearest", Nearest::new())?;
    table.add::<Segment3, Segment3>("steady", Nearest::new().steady())?;
    table.add::<Segment<f32, 4>, Segment<f32, 4>>("nearest, 4D", Nearest::new())?;
    table.add::<[f32; 3], Segment3>("project", Project::new())?;
    table.add::<Segment2, Segment2>("intersect", Intersect::new())?;
    table.add::<Segment2, Segment2>("intersect, ray and line", Intersect::new().shapes(Shape::Ray, Shape::Line))?;
    table.add::<Segment2, Segment2>("meets", Meets::new())?;
    table.add::<Segment2<i32>, Segment2<i32>>("intersect grid", IntersectGrid::new())?;
    table.add::<Segment3, Segment3>("intersect within", IntersectWithin::new(0.01))?;
    table.add::<Track3, Track3>("closest approach", Approach::new().horizon(1.0))?;
    table.add::<Track<f32, 4>, Track<f32, 4>>("closest approach, 4D", Approach::new())?;
    table.add::<Track3, Track3>("conflict", Conflicts::new(0.5, 1.0))?;
    table.add::<MovingSphere<f32, 3>, MovingSphere<f32, 3>>("spheres", Spheres::new())?;
    table.add::<Segment3, Plane>("line-plane", LinePlane::new())?;
    table.add::<Plane, Plane>("two planes", Planes::new())?;
    table.add::<Plane, [Plane; 2]>("three planes", Planes::new())?;
    table.add::<Segment3, Triangle>("nearest on a face", FaceNearest::new())?;
    table.add::<Segment3, Triangle>("intersect a face", FaceIntersect::new())?;
    table.add::<Ray3, Triangle>("cast at a face", Cast::new())?;
    table.add::<MovingEdge, MovingEdge>("moving edges", Collide::new())?;
    Ok(table.rows)
}
