//! Joins of whole features, beside shapely.

use crate::Engines;
use crate::maps::Lines;
use crate::timing::{heading, milliseconds, race, ratio, seconds};
use anyhow::{Context, Result, ensure};
use skewline::Engine;
use skewline::geodesy::Edges;
use skewline::query::{Cross, KNearest, Near};
use std::path::PathBuf;
use std::process::Command;

const METRES_A_DEGREE: f64 = 111_195.0;

#[derive(Clone, Copy)]
enum Work {
    Intersects,
    Within(f64),
    Nearest,
}

impl Work {
    fn pairs(self, engine: &Engine, a: &Lines, b: &Lines) -> skewline::Result<usize> {
        let (a, b) = (&a.features(), &b.features());
        let pairs = match self {
            Self::Intersects => engine.join_features(Cross::new(), a, b).positions(),
            Self::Within(distance) => engine.join_features(Near::within(distance), a, b).positions(),
            Self::Nearest => engine.join_features(KNearest::new(1), a, b).positions(),
        };
        Ok(pairs.run()?.len())
    }

    /// shapely's seconds and number of pairs.
    fn by_shapely(self, a: &Lines, b: &Lines) -> Result<(f64, usize)> {
        let folder = tempfile::tempdir()?;
        a.save(folder.path(), "a").and_then(|()| b.save(folder.path(), "b"))?;
        let work = match self {
            Self::Intersects => "intersects".into(),
            Self::Within(distance) => distance.to_string(),
            Self::Nearest => "nearest".into(),
        };
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/shapely_features.py");
        let output =
            String::from_utf8(Command::new("python3").arg(script).arg(folder.path()).arg(work).output()?.stdout)?;
        let (time, count) = output.trim().split_once(' ').context("the peer did not run: `pip install shapely`")?;
        Ok((time.parse()?, count.parse()?))
    }
}

/// `files` are streets in metres and two layers of long lines in degrees. Without them, such layers are generated.
pub fn run(engines: &Engines, files: &[PathBuf]) -> Result<()> {
    let [city, rail, borders] = match files {
        [city, rail, borders] => [Lines::read(city)?, Lines::read(rail)?, Lines::read(borders)?],
        _ => [Lines::city(), Lines::long(1100, [60.0, 30.0], 3), Lines::long(500, [300.0, 120.0], 4)],
    };
    let shifted = |lines: &Lines| lines.moved(|[x, y]| [x + 37.3, y + 91.7]);
    let (streets, rail, borders) = (city.tiled(16, 50e3), rail.tiled(16, 400.0), borders.tiled(16, 400.0));
    let (others, points) = (shifted(&streets), streets.points_over(1_000_000));
    heading(&["Work, with build", "Pairs", "shapely", "`cpu`", "WGSL"]);
    for (name, work, a, b, targets) in [
        ("300,000 streets against as many, intersects", Work::Intersects, &streets, &others, [6.0, 2.5]),
        ("The same, within 20 m", Work::Within(20.0), &streets, &others, [15.0, 5.0]),
        ("Long, sparse lines, intersects", Work::Intersects, &rail, &borders, [3.0, 0.5]),
        ("The same, within 0.2°", Work::Within(0.2), &rail, &borders, [3.0, 1.0]),
        ("A million points, each one's nearest street", Work::Nearest, &points, &streets, [25.0, 15.0]),
    ] {
        let (peer, count) = work.by_shapely(a, b)?;
        let found = [work.pairs(&engines.cpu, a, b)?, work.pairs(&engines.gpu, a, b)?];
        ensure!(found == [count; 2], "{name}: shapely found {count} pairs, and skewline {found:?}");
        let [cpu, gpu] = race([&mut || seconds(|| work.pairs(&engines.cpu, a, b)), &mut || {
            seconds(|| work.pairs(&engines.gpu, a, b))
        }])?;
        println!(
            "| {name} | {count} | {} | {} | {} |",
            milliseconds(peer),
            ratio(peer, cpu, Some(targets[0])),
            ratio(peer, gpu, Some(targets[1]))
        );
    }
    on_earth(&engines.cpu, &streets, &others)?;
    growth(&engines.cpu, [4, 40].map(|copies| city.tiled(copies, 50e3)).map(|lines| [shifted(&lines), lines]))
}

/// The streets are laid on the equator, where a degree is as long either way, so both joins find about the same pairs.
fn on_earth(engine: &Engine, a: &Lines, b: &Lines) -> Result<()> {
    let origin = a.coordinates[0];
    let [a, b] = [a, b].map(|lines| lines.moved(|point| [0, 1].map(|i| (point[i] - origin[i]) / METRES_A_DEGREE)));
    let (a, b) = (&a.features(), &b.features());
    let in_degrees = || engine.join_features(Near::within(20.0 / METRES_A_DEGREE), a, b);
    let in_metres = || engine.join_features(Near::within(20.0), a, b).on_earth(Edges::Straight);
    let listed =
        race([&mut || seconds(|| in_degrees().positions().run()), &mut || seconds(|| in_metres().positions().run())])?;
    let described =
        race([&mut || seconds(|| in_degrees().collect().run()), &mut || seconds(|| in_metres().collect().run())])?;
    heading(&["Streets within 20 m, `cpu`", "In degrees", "In metres", "Times as long (target 2)"]);
    for (form, [degrees, metres]) in [("positions", listed), ("whole hits", described)] {
        println!("| {form} | {} | {} | {:.1} |", milliseconds(degrees), milliseconds(metres), metres / degrees);
    }
    Ok(())
}

fn growth(engine: &Engine, scenes: [[Lines; 2]; 2]) -> Result<()> {
    let time = |[a, b]: &[Lines; 2]| seconds(|| Work::Within(20.0).pairs(engine, a, b));
    let [few, many] = race([&mut || time(&scenes[0]), &mut || time(&scenes[1])])?;
    let [least, most] =
        scenes.each_ref().map(|[a, b]| crate::heap::peak_of(|| Work::Within(20.0).pairs(engine, a, b)) as f64 / 1e6);
    heading(&["Streets within 20 m, `cpu`", "76,000", "760,000", "Growth"]);
    println!("| Time | {} | {} | {:.1}× (target 13×) |", milliseconds(few), milliseconds(many), many / few);
    println!("| Peak heap | {least:.0} MB | {most:.0} MB | {:.1}× (target 11×) |", most / least);
    Ok(())
}
