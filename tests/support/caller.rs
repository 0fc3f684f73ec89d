//! A shader of the test's own that asks an index. The library's tests and the benchmark share it.

use super::rig::Rig;
use skewline::gpu::Index;
use skewline::wgpu::{self, Buffer};
use skewline::wgsl::{Module, compose};

/// Each query is two vectors, `p` and `q`. `body` sets `answer` from them, by the functions that `walk` calls `asked`.
pub fn asking<I>(
    rig: &Rig,
    (index, walk): (&Index<I>, String),
    body: &str,
    [queries, answers]: [&Buffer; 2],
) -> impl Fn(&mut wgpu::CommandEncoder) + use<I> {
    let own = format!(
        "@group(0) @binding(0) var<storage, read> queries: array<array<f32, 6>>;
        @group(0) @binding(1) var<storage, read_write> answers: array<vec4u>;
        fn told(found: SkewlineFound) -> vec4u {{
            return vec4u(found.kind, found.index, bitcast<u32>(found.distance), bitcast<u32>(found.corners[2].x));
        }}
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3u) {{
            if id.x >= arrayLength(&queries) {{ return; }}
            let given = queries[id.x];
            let p = vec3f(given[0], given[1], given[2]);
            let q = vec3f(given[3], given[4], given[5]);
            var answer = vec4u();
            {body}
            answers[id.x] = answer;
        }}"
    );
    let mut buffers = vec![queries, answers];
    buffers.extend(index.bindings(2).iter().map(|entry| match &entry.resource {
        wgpu::BindingResource::Buffer(binding) => binding.buffer,
        _ => unreachable!(),
    }));
    let (run, groups) =
        (rig.pipeline(&(compose(&[Module::Found]) + &walk + &own), &buffers), queries.size().div_ceil(24 * 64));
    move |encoder| run(encoder, [groups as u32, 1])
}

/// Counts the items within `q.x` of `p`, and sums their positions.
pub const WITHIN: &str = "var search = asked_within(p, q.x);
    while asked_next(&search) { answer += vec4u(0u, search.found.index, 1u, 0u); }
    answer.x = search.found.kind;";
