//! Each pair kernel on resident buffers, beside a kernel that only copies the same bytes.

use crate::Engines;
use crate::support::rig::Rig;
use crate::support::scattered;
use crate::timing::{heading, milliseconds, race, ratio, seconds};
use anyhow::Result;
use bytemuck::{Pod, cast_slice, zeroed_vec};
use skewline::geometry::{Item, MovingSphere, Scalar};
use skewline::gpu::Input;
use skewline::query::*;
use skewline::wgpu::{self, BufferUsages, Features};
use skewline::{PairQuery, Plane, Segment, Segment2, Segment3, Track3};

/// The most 64-byte results that fit one binding under the default limits.
const CHUNK: usize = 1 << 21;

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
         @compute @workgroup_size(256) fn main(@builtin(global_invocation_id) id: vec3u) {{\nlet i = id.x;\n{body}}}",
        unit(a),
        unit(b),
        unit(out)
    )
}

/// On the device's own clock if it has one that commands can read.
fn device_seconds(rig: &Rig, record: impl FnOnce(&mut wgpu::CommandEncoder) -> skewline::Result<()>) -> Result<f64> {
    if !rig.device.features().contains(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS) {
        return seconds(|| rig.frame(record));
    }
    let queries = rig.device.create_query_set(&wgpu::QuerySetDescriptor {
        label: None,
        ty: wgpu::QueryType::Timestamp,
        count: 2,
    });
    let ticks = rig.buffer(16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
    rig.frame(|encoder| {
        encoder.write_timestamp(&queries, 0);
        record(encoder)?;
        encoder.write_timestamp(&queries, 1);
        encoder.resolve_query_set(&queries, 0..2, &ticks, 0);
        anyhow::Ok(())
    })?;
    let ticks = rig.read::<u64>(&ticks);
    Ok(ticks[1].saturating_sub(ticks[0]) as f64 * f64::from(rig.queue.get_timestamp_period()) * 1e-9)
}

/// The seconds of the copy kernel and of the query's.
pub fn resident<Q: PairQuery<A, B>, A: Item<Scalar: Scalar<Code = u32>>, B: Item<Scalar = A::Scalar>>(
    query: Q,
    a: &[A],
    b: &[B],
) -> Result<[f64; 2]> {
    let timestamps =
        skewline::adapters()[0].features() & (Features::TIMESTAMP_QUERY | Features::TIMESTAMP_QUERY_INSIDE_ENCODERS);
    let rig = Rig::with(Default::default(), timestamps);
    let buffers: Vec<[wgpu::Buffer; 3]> = a
        .chunks(CHUNK)
        .zip(b.chunks(CHUNK))
        .map(|(a, b)| [rig.upload(a), rig.upload(b), rig.room_for::<Q::Output>(a.len())])
        .collect();
    let copies: Vec<_> = buffers
        .iter()
        .map(|buffers| {
            rig.pipeline(&copy_shader([size_of::<A>(), size_of::<B>(), size_of::<Q::Output>()]), &buffers.each_ref())
        })
        .collect();
    let answer = |encoder: &mut wgpu::CommandEncoder| {
        for [a, b, out] in &buffers {
            rig.kernels.record(encoder).pairs(
                query,
                Input::<A>::new(a.slice(..)),
                Input::<B>::new(b.slice(..)),
                out.slice(..),
            )?;
        }
        Ok(())
    };
    race([
        &mut || {
            device_seconds(&rig, |encoder| {
                copies.iter().for_each(|copy| copy(encoder, [a.len().min(CHUNK) as u32 / 256, 1]));
                Ok(())
            })
        },
        &mut || device_seconds(&rig, answer),
    ])
}

fn row<Q: PairQuery<A, B>, A: Item<Scalar: Scalar<Code = u32>>, B: Item<Scalar = A::Scalar>>(
    engines: &Engines,
    name: &str,
    target: f64,
    query: Q,
    a: &[A],
    b: &[B],
) -> Result<()> {
    let ([copy, kernel], mut out) = (resident(query, a, b)?, zeroed_vec(a.len()));
    let [whole] = race([&mut || seconds(|| engines.gpu.pairs_into(query, a, b, &mut out).run())])?;
    let bytes = format!("{} + {}", size_of::<A>() + size_of::<B>(), size_of::<Q::Output>());
    println!(
        "| {name} | {bytes} | {} | {} | {} |",
        milliseconds(copy),
        ratio(copy, kernel, Some(target)),
        ratio(copy, whole, None)
    );
    Ok(())
}

fn same_bytes<T: Pod>(lines: &[Segment3]) -> &[T] {
    cast_slice(lines)
}

pub fn run(engines: &Engines) -> Result<()> {
    heading(&["Kernel, 2²¹ pairs", "Bytes in + out", "Copy kernel", "Resident", "With upload and read-back"]);
    let (a, more) = (&scattered::<f32, 3>(CHUNK, 1.0, 1), scattered::<f32, 3>(2 * CHUNK, 1.0, 2));
    let (b, flat) = (&more[..CHUNK], [3, 4].map(|seed| scattered::<f32, 2>(CHUNK, 1.0, seed)));
    let grid = flat.each_ref().map(|lines| {
        lines
            .iter()
            .map(|line| Segment::from([line.start, line.end].map(|point| point.map(|x| (x * 1e9) as i32))))
            .collect::<Vec<Segment2<i32>>>()
    });
    let balls =
        [a, b].map(|lines| lines.iter().map(|line| MovingSphere::new(line.start, 0.1, line.end)).collect::<Vec<_>>());
    let hyper = [5, 6].map(|seed| scattered::<f32, 4>(CHUNK, 1.0, seed));
    row(engines, "nearest", 0.8, Nearest::new(), a, b)?;
    row(engines, "intersect", 0.8, Intersect::new(), &flat[0], &flat[1])?;
    row(engines, "meets", 0.8, Meets::new(), &flat[0], &flat[1])?;
    row::<_, Track3, Track3>(
        engines,
        "closest approach",
        0.8,
        Approach::new().horizon(1.0),
        same_bytes(a),
        same_bytes(b),
    )?;
    row(engines, "project", 0.7, Project::new(), &same_bytes::<[f32; 3]>(a)[..CHUNK], b)?;
    row(
        engines,
        "intersect, ray and line",
        0.7,
        Intersect::new().shapes(skewline::Shape::Ray, skewline::Shape::Line),
        &flat[0],
        &flat[1],
    )?;
    row(engines, "intersect within", 0.7, IntersectWithin::new(0.01), a, b)?;
    row::<_, Segment3, Plane>(engines, "line-plane", 0.7, LinePlane::new(), a, same_bytes(b))?;
    row::<_, Plane, Plane>(engines, "two planes", 0.7, Planes::new(), same_bytes(a), same_bytes(b))?;
    row::<_, Plane, [Plane; 2]>(engines, "three planes", 0.7, Planes::new(), same_bytes(a), same_bytes(&more))?;
    row(engines, "steady", 0.7, Nearest::new().steady(), a, b)?;
    row(engines, "spheres", 0.7, Spheres::new(), &balls[0], &balls[1])?;
    row(engines, "intersect grid", 0.7, IntersectGrid::new(), &grid[0], &grid[1])?;
    row::<_, skewline::Track<f32, 4>, skewline::Track<f32, 4>>(
        engines,
        "closest approach, 4D",
        0.7,
        Approach::new(),
        cast_slice(&hyper[0]),
        cast_slice(&hyper[1]),
    )?;
    row(engines, "nearest, 4D (2²⁰ pairs)", 0.7, Nearest::new(), &hyper[0][..CHUNK / 2], &hyper[1][..CHUNK / 2])?;
    Ok(())
}
