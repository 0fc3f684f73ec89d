//! What was released must stay: Rust items, WGSL names, buffer layouts, flags and output columns.
//!
//! Each release has a folder, named after its commit. Each test describes a part of today's interface, a fact a line,
//! and looks for every line of every release in it. `freeze.py` makes the folder of a new release.

#[cfg(all(feature = "glam", feature = "mint", feature = "geo-types"))]
#[rustfmt::skip]
#[path = "d19aa7a/items.rs"]
mod d19aa7a;

#[cfg(all(feature = "glam", feature = "mint", feature = "geo-types"))]
#[rustfmt::skip]
#[path = "a5945fe/items.rs"]
mod a5945fe;

use naga::common::wgsl::TypeContext;
use skewline::geometry::*;
use skewline::gpu::{Status, StepStatus};
use skewline::wgsl::{Module, compose};
use std::collections::BTreeSet;
use std::mem::offset_of;
use std::path::Path;
use std::process::Command;

fn assert_still_holds(file: &str, today: impl IntoIterator<Item = String>) {
    let (releases, today) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"), Vec::from_iter(today));
    if let Some(release) = std::env::var_os("SKEWLINE_FREEZE") {
        std::fs::write(releases.join(release).join(file), today.join("\n") + "\n").unwrap();
    }
    // A line that ends in a comma is a list, which may grow at its end.
    let holds = |line: &str| today.iter().any(|fact| fact == line || (line.ends_with(',') && fact.starts_with(line)));
    let folders = releases.read_dir().unwrap().map(|entry| entry.unwrap().path());
    for release in folders.filter(|folder| folder.join("items.rs").exists()) {
        let frozen = std::fs::read_to_string(release.join(file)).unwrap();
        let lost: Vec<&str> = frozen.lines().filter(|line| !holds(line)).collect();
        assert!(!frozen.is_empty() && lost.is_empty(), "in {}, but now gone or changed: {lost:#?}", release.display());
    }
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
    // The exact sums' accumulator is internal, and so are the helpers that work on it.
    let internal = ["sum_", "exact_point", "exact_cross", "exact_height"].map(|name| format!("fn skewline_{name}"));
    found.retain(|line| !internal.iter().any(|start| line.starts_with(start)));
    found
}

#[test]
fn wgsl_names_keep_their_types_and_modules() {
    let describe = |&module: &Module| {
        let own = &declarations(&[module]) - &declarations(module.needs());
        let needs: String = module.needs().iter().map(|needed| format!(" {needed:?},")).collect();
        let heading = format!("{module:?}: in {}, after{needs}", module.file_name());
        std::iter::once(heading).chain(own.into_iter().map(move |line| format!("{module:?}: {line}")))
    };
    assert_still_holds("wgsl.txt", Module::ALL.iter().flat_map(describe));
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
    assert_still_holds("layouts.txt", lines);
}

fn printed(words: &str, folder: &Path) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_skewline"));
    let output = command.args(words.split_whitespace()).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Each flag with its value's name, its choices and its default, here and in every subcommand.
fn flags(command: &str) -> Vec<String> {
    let help = printed(&format!("{command} -h"), Path::new("."));
    let (mut lines, mut flag) = (Vec::new(), String::new());
    for line in help.lines().map(str::trim) {
        if line.starts_with('-') {
            flag = format!("skewline{command} {}", line.split("  ").next().unwrap());
            lines.push(flag.clone());
        }
        let after = |opening| line.split_once(opening).and_then(|(_, rest)| rest.split(']').next());
        lines.extend(after("[possible values: ").map(|values| format!("{flag} is one of {values},")));
        lines.extend(after("[default: ").map(|value| format!("{flag} defaults to {value}")));
    }
    let subcommands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    for name in subcommands.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help") {
        lines.extend(flags(&format!("{command} {name}")));
    }
    lines
}

#[test]
fn commands_keep_their_flags() {
    assert_still_holds("flags.txt", flags(""));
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
    let commands = [
        "pairs nearest twelve.csv",
        "pairs nearest twelve.csv --steady",
        "pairs intersect eight.csv",
        "pairs cpa twelve.csv",
        "pairs line-plane twelve.csv",
        "pairs planes twelve.csv",
        "near axon.swc --within 0",
        "near axon.swc --radii",
        "near roads.geojson --within 1m",
        "nearest axon.swc",
        "nearest roads.geojson --within 1m",
        "cross roads.geojson",
        "conflicts tracks.csv --within 1 --horizon 1",
        "conflicts ships.csv --within 1m --horizon 1s",
        "conflicts ships.csv --within 1m --horizon 1s --every 1h",
        "adapters",
        "check --backend cpu",
        "pairs collide moving.csv",
        "collide axon.swc axon.swc --first",
        "near roads.geojson --within 1m --by feature",
        "near axon.swc dendrite.swc --radii --by feature",
        "nearest wells.csv rivers.geojson",
        "nearest roads.geojson --ties",
        "nearest roads.geojson --by feature",
        "cross roads.geojson --by feature",
        "cross roads.geojson --by point",
        "cross wells.csv roads.geojson",
        "encounters walks.csv --within 1",
        "encounters ships.csv --within 1m",
    ];
    let header = |words| format!("skewline {words}: {},", printed(words, folder.path()).lines().next().unwrap());
    assert_still_holds("columns.txt", commands.map(header));
}
