//! What the released manual shows must stay: its programs, Rust and WGSL names, buffer layouts, flags and columns.
//!
//! Each test describes a part of today's interface, a fact a line, and looks there for every line of a file in this folder.

mod names;

use naga::common::wgsl::TypeContext;
use skewline::geometry::*;
use skewline::gpu::{Status, StepStatus};
use skewline::wgsl::{Module, compose};
use std::collections::BTreeSet;
use std::mem::offset_of;
use std::path::Path;
use std::process::Command;

fn assert_still_holds(released: &str, today: impl IntoIterator<Item = String>) {
    let today = Vec::from_iter(today);
    // A line that ends in a comma is a list, which may grow at its end.
    let holds = |line: &str| today.iter().any(|fact| fact == line || (line.ends_with(',') && fact.starts_with(line)));
    let lost: Vec<&str> = released.lines().filter(|line| !holds(line)).collect();
    assert!(!released.is_empty() && lost.is_empty(), "gone or changed: {lost:#?}");
}

fn declarations(modules: &[Module]) -> BTreeSet<String> {
    let module = naga::front::wgsl::parse_str(&compose(modules)).unwrap();
    let type_name = |ty| module.to_ctx().type_to_string(ty);
    let mut found = BTreeSet::new();
    for (_, function) in module.functions.iter() {
        let arguments: Vec<_> = function.arguments.iter().map(|argument| type_name(argument.ty)).collect();
        let result = function.result.as_ref().map_or(String::new(), |result| format!(" -> {}", type_name(result.ty)));
        found.insert(format!("fn {}({}){result}", function.name.as_ref().unwrap(), arguments.join(", ")));
    }
    for (_, constant) in module.constants.iter() {
        found.insert(format!(
            "const {} = {:?}",
            constant.name.as_ref().unwrap(),
            module.global_expressions[constant.init]
        ));
    }
    for (handle, ty) in module.types.iter() {
        if let naga::TypeInner::Struct { members, span } = &ty.inner {
            let member =
                |m: &naga::StructMember| format!("{} {}: {}", m.offset, m.name.as_ref().unwrap(), type_name(m.ty));
            let members: Vec<_> = members.iter().map(member).collect();
            found.insert(format!("struct {} of {span} bytes {{ {} }}", type_name(handle), members.join(", ")));
        }
    }
    found
}

#[test]
fn wgsl_names_keep_their_types_and_modules() {
    let describe = |&module: &Module| {
        let own = &declarations(&[module]) - &declarations(module.needs());
        own.into_iter().map(move |line| format!("{module:?}: {line}"))
    };
    assert_still_holds(include_str!("wgsl.txt"), Module::ALL.iter().flat_map(describe));
}

#[test]
fn buffers_keep_their_layouts() {
    let mut lines = Vec::new();
    macro_rules! layouts {
        ($($type:ty { $($field:ident),* })+) => {$(
            let fields: &[String] = &[$(format!("{} {}", offset_of!($type, $field), stringify!($field))),*];
            lines.push(format!("{} of {} bytes {{ {} }}", stringify!($type), size_of::<$type>(), fields.join(", ")));
        )+};
    }
    macro_rules! in_dimensions {
        ($($n:literal),+) => {$(layouts! {
            Segment<f32, $n> { start, end }
            Track<f32, $n> { position, velocity }
            MovingSphere<f32, $n> { centre, radius, motion }
            NearestPoints<f32, $n> { c, s, d, t, p, distance, offset }
            Projection<f32, $n> { point, s, distance }
            Contact<f32, $n> { start, distance, end }
            ClosestApproach<f32, $n> { c, time, d, distance, p }
            Conflict<f32, $n> { c, time, d, distance, p, enter, leave }
            Impact<f32, $n> { point, time, normal }
        })+};
    }
    in_dimensions!(2, 3, 4);
    layouts! {
        Plane { point, normal }
        Intersection<f32> { start, end }
        Intersection<i32> { start, end }
        Meeting<f32> {}
        PlaneHit<f32> { point, s }
        PlaneIntersection<f32> { point, direction }
        Neighbour { distance }
        MovingVertex { start, end }
        MovingEdge { start, end }
        MovingFace { start, end }
        Collision<f32> { normal, time, s, t }
    }
    // Private fields are placed by what their accessors read from numbered words.
    let status: Status = bytemuck::cast([0_u32, 1, 2, 3, 4, 5, 6, 7]);
    lines.push(format!("Status: {} {:#x} {}", status.stored(), status.total(), status.invalid()));
    let step: StepStatus = bytemuck::cast([0.5_f32.to_bits(), 1, 2, 3]);
    lines.push(format!("StepStatus: {} {} {} {}", step.time(), step.unfinished(), step.invalid(), step.is_complete()));
    let overlap: Intersection<f32> = bytemuck::cast([0_u32, 0, 0, 0, 1, 4]);
    lines.push(format!("Intersection: {:?} {:?}", overlap.shape(), overlap.kind()));
    lines.push(format!("Neighbour: {:?}", bytemuck::cast::<_, Neighbour>([7_u32, 0]).index()));
    lines.push(format!("Constants: {EPSILON:e} {MAX_COORDINATE:e} {}", skewline::DEFAULT_HIT_LIMIT));
    assert_still_holds(include_str!("layouts.txt"), lines);
}

fn printed(words: &str, folder: &Path) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_skewline"));
    let output = command.args(words.split_whitespace()).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn commands_keep_their_flags() {
    for line in include_str!("flags.txt").lines() {
        let (command, flags) = line.split_once(':').unwrap();
        let help = printed(&format!("{command} -h"), Path::new("."));
        let today = Vec::from_iter(help.split([' ', ',', '\n']));
        let lost = Vec::from_iter(flags.split_whitespace().filter(|flag| !today.contains(flag)));
        assert!(lost.is_empty(), "{command} has lost {lost:?}");
    }
}

#[test]
fn commands_keep_their_columns() {
    let folder = tempfile::tempdir().unwrap();
    for sample in Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(sample.path(), folder.path().join(sample.file_name())).unwrap();
    }
    let tables = [
        ("eight.csv", "1,2,3,4,5,6,7,9"),
        ("twelve.csv", "1,2,3,4,5,6,7,8,9,1,2,4"),
        ("moving.csv", "1,2,3,4,5,6,7,8,9,1,2,4,1,2,3,4,5,6,7,8,9,1,2,5"),
        ("tracks.csv", "id,x,y,vx,vy\na,0,0,1,1"),
        ("walks.csv", "id,t,x,y\na,0,0,1"),
    ];
    for (name, table) in tables {
        std::fs::write(folder.path().join(name), table).unwrap();
    }
    let released = include_str!("columns.txt");
    let commands = released.lines().map(|line| line.split_once(':').unwrap().0);
    let header = |words| format!("{words}: {},", printed(words, folder.path()).lines().next().unwrap());
    assert_still_holds(released, commands.map(header));
}
