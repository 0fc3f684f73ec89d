//! Drivers that cannot run here, imitated.

use crate::shaders::validated;
use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::Meeting;
use skewline::gpu::Input;
use skewline::query::Meets;
use skewline::wgsl::{Module, compose};
use skewline::{Segment2, wgpu};
use std::collections::HashMap;

/// Direct3D 12 reports `num_workgroups` as 0 in an indirect dispatch.
pub fn reads_dispatch_size(module: &naga::Module) -> bool {
    let is_size =
        |binding: &Option<naga::Binding>| *binding == Some(naga::Binding::BuiltIn(naga::BuiltIn::NumWorkGroups));
    module.entry_points.iter().flat_map(|entry| &entry.function.arguments).any(|argument| is_size(&argument.binding))
}

/// Every pair needs exact arithmetic, so all go to an indirect dispatch of many rows of 8 workgroups.
#[test]
fn an_indirect_dispatch_of_many_rows_reaches_every_pair() {
    let limits = wgpu::Limits { max_compute_workgroups_per_dimension: 8, ..Default::default() };
    let (rig, len) = (Rig::with(limits, wgpu::Features::empty()), 4000);
    let (lines, output) =
        (rig.upload(&vec![Segment2::<f32>::new([0.0; 2], [1.0, 3.0]); len]), rig.room_for::<u32>(len));
    let input = || Input::<Segment2>::new(lines.slice(..));
    rig.frame(|encoder| rig.kernels.record(encoder).pairs(Meets::new(), input(), input(), output.slice(..))).unwrap();
    assert!(rig.read::<Meeting<f32>>(&output).iter().all(Meeting::meets));
    assert!(reads_dispatch_size(
        &validated("@compute @workgroup_size(1) fn main(@builtin(num_workgroups) n: vec3u) {}").0
    ));
}

/// The lines that assign to a vector, a matrix or a struct's array at an index chosen at run time.
pub fn writes_that_fxc_refuses(hlsl: &str) -> Vec<&str> {
    let is_vector = |name: &str| {
        ["float", "int", "uint", "bool"]
            .iter()
            .any(|scalar| name.strip_prefix(scalar).is_some_and(|rest| rest.starts_with(['2', '3', '4'])))
    };
    // How many indices each variable takes before it is a vector or a matrix.
    let (mut array_depths, mut refused) = (HashMap::new(), Vec::new());
    for line in hlsl.lines().map(str::trim) {
        for declared in line.split([',', '(']).map(|part| part.split_whitespace().collect::<Vec<_>>()) {
            for pair in declared.windows(2).filter(|pair| is_vector(pair[0])) {
                array_depths.insert(pair[1].split(['[', ';', ')']).next().unwrap(), pair[1].matches('[').count());
            }
        }
        let Some((target, _)) = line.split_once(" = ") else { continue };
        let Some((name, indices)) = target.split_once('[').filter(|(name, _)| !name.contains(' ')) else { continue };
        let is_dynamic = |index: &str| {
            !index.split(']').next().unwrap().trim_end_matches('u').bytes().all(|byte| byte.is_ascii_digit())
        };
        let safe_indices = if name.contains('.') { Some(0) } else { array_depths.get(name).copied() };
        refused.extend(safe_indices.filter(|&safe| indices.split('[').skip(safe).any(is_dynamic)).map(|_| line));
    }
    refused
}

#[test]
fn the_scan_finds_the_writes_that_fxc_refuses() {
    let (module, info) = validated(
        "struct Holder { cells: array<i32, 9> }
        @compute @workgroup_size(1) fn main(@builtin(local_invocation_index) i: u32) {
            var vector: vec3f; var matrix: mat3x3f; var holder: Holder; var plain: array<vec2u, 9>;
            vector[i] = 1.0; matrix[i] = vector; holder.cells[i] += 1; plain[0][i] = 1u;
            vector[1] = 1.0; holder.cells[1] = 1; plain[i] = vec2u();
        }",
    );
    let mut hlsl = String::new();
    naga::back::hlsl::Writer::new(&mut hlsl, &Default::default(), &Default::default())
        .write(&module, &info, None)
        .unwrap();
    assert_eq!(writes_that_fxc_refuses(&hlsl).len(), 4, "{hlsl}");
}

/// Rewrites each `sqrt(x) * sqrt(y)` as `sqrt(x * y)`, as Metal's fast math may.
fn with_roots_merged(source: &str) -> String {
    const JOINT: &str = ") * sqrt(";
    let closes_a_root = |&at: &usize| {
        let mut depth = 0;
        let opening = source[..at].rfind(|c| {
            depth += i32::from(c == ')') - i32::from(c == '(');
            depth < 0
        });
        source[..opening.unwrap()].ends_with("sqrt")
    };
    match source.match_indices(JOINT).map(|(at, _)| at).find(closes_a_root) {
        Some(at) => with_roots_merged(&format!("{} * {}", &source[..at], &source[at + JOINT.len()..])),
        None => source.into(),
    }
}

#[test]
fn conflict_times_survive_merged_square_roots() {
    assert_eq!(with_roots_merged("f(a) * sqrt(g(b)) * sqrt(c) * sqrt(d)"), "f(a) * sqrt(g(b) * c * d)");
    let kernel = "@group(0) @binding(0) var<storage, read_write> cases: array<vec2f>;
        @compute @workgroup_size(1) fn main(@builtin(workgroup_id) id: vec3u) {
            let scale = cases[id.x].x;
            let r = skewline_conflict(vec3f(), vec3f(scale, 0.0, 0.0), vec3f(10.0, 3.0, 0.0) * scale, vec3f(), 5.0 * scale, SKEWLINE_NO_VERTICAL, 60.0);
            cases[id.x] = vec2f(r.enter, r.leave);
        }";
    let rig = Rig::new();
    let cases = rig.upload(&[1e-29_f32, 1e-22, 1.0, 1e20, 1e28].map(|scale| [scale, 0.0]));
    let run = rig.pipeline(&(with_roots_merged(&compose(&[Module::Conflict])) + kernel), &[&cases]);
    rig.frame(|encoder| run(encoder, [5, 1]));
    for times in rig.read::<[f32; 2]>(&cases) {
        assert!(families::distance(&wide(&times), &[6.0, 14.0]) < 1e-5, "{times:?}");
    }
}
