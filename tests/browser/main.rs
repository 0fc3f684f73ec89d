//! The shaders in Chromium's WebGPU, whose compiler is stricter than naga, and the library there as WebAssembly.
//! Run with `cargo test --test browser`; `CHROMIUM` names the browser if it is not on the path.

#[path = "../support/mod.rs"]
mod support;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use skewline::Backend;
use skewline::geometry::*;
use skewline::gpu::{Index, Tuning};
use skewline::query::{Approach, Intersect, Nearest};
use skewline::wgsl::{Module, compose};
use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;
use support::contacts::{assert_contacts, known_contacts, rows};
use support::every_shader::every_shader;
use support::families::{distance, extent};
use support::{engine, hard_rows, items};

const FLAGS: &str = "--headless --enable-unsafe-webgpu --use-webgpu-adapter=swiftshader --enable-logging=stderr --no-first-run \
    --disable-quic --disable-background-networking --disable-component-update --disable-sync";

/// What a page with this script logged under each name.
fn visit(script: &str) -> HashMap<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("page.html");
    std::fs::write(&page, format!("<meta charset=utf-8><script type=module>{script}</script>")).unwrap();
    let mut command = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".into()));
    command
        .args(FLAGS.split_whitespace())
        .arg("--host-resolver-rules=MAP * ~NOTFOUND")
        .arg(format!("--user-data-dir={}", folder.path().display()));
    // Chromium refuses to start as root with its sandbox.
    #[cfg(unix)]
    command.args((std::os::unix::fs::MetadataExt::uid(&page.metadata().unwrap()) == 0).then_some("--no-sandbox"));
    let mut browser = command.arg(&page).stderr(Stdio::piped()).spawn().expect("this test needs Chromium");
    let (log, (sender, lines)) = (BufReader::new(browser.stderr.take().unwrap()), std::sync::mpsc::channel());
    std::thread::spawn(move || log.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let mut logged = HashMap::new();
    while let Some(line) =
        (!logged.contains_key("verdict")).then(|| lines.recv_timeout(Duration::from_secs(180)).ok()).flatten()
    {
        if let Some((name, text)) =
            line.split_once("\"skewline ").and_then(|(_, rest)| rest.rsplit_once(" end\"")?.0.split_once(' '))
        {
            logged.insert(name.to_owned(), text.to_owned());
        }
    }
    browser.kill().unwrap();
    browser.wait().unwrap();
    logged
}

fn describe<I: Item, J: Item, R>(name: &str, shaders: &[String], (a, b): &(Vec<I>, Vec<J>)) -> Value {
    let is_own = |source: &&String| {
        source.starts_with(&format!("// pairs with pairs/{name}\n"))
            && source.contains(&format!("const DIMENSIONS: u32 = {}u;", I::DIMENSIONS))
            && source.contains(&format!("const RECORD_WORDS: u32 = {}u;", size_of::<R>() / 4))
            && source.contains(&format!("const INPUT_A_WORDS: u32 = {}u;", size_of::<I>() / 4))
            && source.contains("const GATHERED_WORDS: u32 = 0u;")
    };
    let mut stages: Vec<&String> = shaders.iter().filter(is_own).collect();
    stages.sort_by_key(|source| source.contains("const EXACT: bool = true;"));
    let (count, a, b) = (a.len(), bytemuck::cast_slice::<I, u32>(a), bytemuck::cast_slice::<J, u32>(b));
    let params =
        json!({ "room": count, "listed": count, "items": count, "used": count, "two": 2, "horizon": 1_f32.to_bits() });
    json!({ "name": format!("{name}{}", size_of::<I>()), "stages": stages, "params": params, "count": count, "a": a, "b": b, "words": size_of::<R>() / 4 })
}

#[test]
fn every_shader_compiles_and_the_main_kernels_match_the_reference() {
    let hardware = every_shader(Tuning::Hardware);
    let shaders = [
        &hardware[..],
        &every_shader(Tuning::Software),
        &[Index::<Segment3>::wgsl("hair", 0, 0), Index::<Triangle>::wgsl("hull", 0, 0)]
            .map(|walk| compose(&[Module::Found]) + &walk.unwrap()),
        &Module::ALL.iter().map(|&module| compose(&[module])).collect::<Vec<_>>(),
    ]
    .concat();
    let solid: Vec<_> = hard_rows::<f32>(3, 100)
        .into_iter()
        .filter(|row| extent(row) > 1e-30 && row.iter().all(|x| *x == 0.0 || x.abs() > 1e-23))
        .collect();
    let (segments, flat, tracks) = (
        items::<Segment3, Segment3>(&solid),
        items::<Segment2, Segment2>(&hard_rows::<f32>(2, 100)),
        items::<Track3, Track3>(&solid),
    );
    let (edges, faces) = (known_contacts(false, 0.0, 200), known_contacts(true, 0.0, 200));
    let runs = [
        describe::<MovingEdge, MovingEdge, Collision<f32>>("collide", &hardware, &items(&rows(&edges))),
        describe::<MovingVertex, MovingFace, Collision<f32>>("collide", &hardware, &items(&rows(&faces))),
        describe::<_, _, NearestPoints<f32, 3>>("nearest", &hardware, &segments),
        describe::<_, _, Intersection<f32>>("intersect", &hardware, &flat),
        describe::<_, _, ClosestApproach<f32, 3>>("approach", &hardware, &tracks),
    ];
    let logged = visit(&format!("{}\nmain({});", include_str!("page.js"), json!({ "shaders": shaders, "runs": runs })));
    assert_eq!(logged.get("verdict"), Some(&format!("compiled {}", shaders.len())));
    let words = |name: &str, a_bytes: usize| {
        logged[&format!("{name}{a_bytes}")].split(' ').map(|word| word.parse().unwrap()).collect::<Vec<u32>>()
    };
    let reference = engine(Backend::Reference);
    for (cases, a_corners, a_bytes) in [(&edges, 2, size_of::<MovingEdge>()), (&faces, 1, size_of::<MovingVertex>())] {
        let found = bytemuck::pod_collect_to_vec::<_, Collision<f32>>(&words("collide", a_bytes));
        assert_contacts(cases, &found, a_corners, 0.0, 0.5_f64.powi(16));
    }

    let (found, wanted) = (
        bytemuck::pod_collect_to_vec::<_, NearestPoints<f32, 3>>(&words("nearest", size_of::<Segment3>())),
        reference.pairs(Nearest::new(), &segments.0, &segments.1).run().unwrap(),
    );
    for (at, row) in solid.iter().enumerate() {
        assert!(
            f64::from(found[at].distance - wanted[at].distance).abs() <= 8.0 * EPSILON * extent(row),
            "{:?} for {row:?}",
            found[at]
        );
    }
    let found = bytemuck::pod_collect_to_vec::<_, Intersection<f32>>(&words("intersect", size_of::<Segment2>()));
    for (at, wanted) in reference.pairs(Intersect::new(), &flat.0, &flat.1).run().unwrap().iter().enumerate() {
        assert!(
            found[at] == *wanted || [found[at].kind(), wanted.kind()] == [IntersectionKind::Cross; 2],
            "{:?}, not {wanted:?}",
            found[at]
        );
    }
    let (found, wanted) = (
        bytemuck::pod_collect_to_vec::<_, ClosestApproach<f32, 3>>(&words("approach", size_of::<Track3>())),
        reference.pairs(Approach::new().horizon(1.0), &tracks.0, &tracks.1).run().unwrap(),
    );
    // A shader cannot give a time that is too small for f32.
    for (at, row) in solid
        .iter()
        .enumerate()
        .filter(|&(at, _)| wanted[at].time > 1e-36 || wanted[at].kind() != skewline::geometry::ApproachKind::General)
    {
        assert!(
            f64::from(found[at].distance - wanted[at].distance).abs()
                <= 8.0 * EPSILON * distance(&row[..3], &row[6..9]),
            "{:?} for {row:?}",
            found[at]
        );
    }
}

#[test]
fn joins_from_webassembly_match_the_reference() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    assert!(Command::new(root.join("web/build")).status().unwrap().success());
    // A page that is opened as a file may not fetch others, so the program goes inside it.
    let glue = std::fs::read_to_string(root.join("target/web/in_browser.js")).unwrap();
    let program = BASE64_STANDARD.encode(std::fs::read(root.join("target/web/in_browser_bg.wasm")).unwrap());
    let logged = visit(&format!("{glue}\nawait __wbg_init({{ module_or_path: Uint8Array.fromBase64('{program}') }});"));
    let verdict = logged.get("verdict").expect("the page said nothing");
    let counts: Vec<usize> =
        verdict.split("; ").filter_map(|part| part.strip_suffix(" agree")?.rsplit(' ').next()?.parse().ok()).collect();
    assert!(
        verdict.contains("near on Gpu") && counts.len() == 8 && counts[1..].iter().all(|&count| count > 100),
        "{verdict}"
    );
}
