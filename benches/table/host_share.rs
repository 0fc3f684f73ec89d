//! How much of a join on the GPU is not the device's work. A faster device would shorten only the rest.

use crate::Engines;
use crate::joins::COUNT;
use crate::scenes::{self, Spread, WITHIN};
use crate::timing::{heading, median, milliseconds, race, seconds};
use anyhow::Result;
use skewline::geometry::Indexable;
use skewline::query::{Cross, Near};
use skewline::{Engine, JoinQuery, Report, Stages};
use std::time::Duration;

const MOST_OF_THE_CPU_JOIN: f64 = 1.0 / 8.0;
const MOST_TESTED_AGAIN: f64 = 0.01;

/// Runs one form of a join, and gives its number of hits.
type Form<'f> = &'f dyn Fn(&Engine) -> skewline::Result<(usize, Report)>;

fn rows<Q: JoinQuery<I>, I: Indexable>(engines: &Engines, name: &str, query: Q, items: &[I]) -> Result<()> {
    let forms: [(&str, Form<'_>); 3] = [
        ("count", &|on| on.self_join(query, items).count().with_report().run().map(|(n, report)| (n as usize, report))),
        ("pairs", &|on| {
            on.self_join(query, items).positions().with_report().run().map(|(all, report)| (all.len(), report))
        }),
        ("results", &|on| {
            on.self_join(query, items).collect().with_report().run().map(|(all, report)| (all.len(), report))
        }),
    ];
    for (form, run) in forms {
        let mut runs = Vec::new();
        let [cpu, _] = race([&mut || seconds(|| run(&engines.cpu)), &mut || {
            seconds(|| run(&engines.gpu).map(|run| runs.push(run)))
        }])?;
        let time = |stage: fn(&Stages) -> Duration| {
            median(runs[1..].iter().map(|(_, report)| stage(&report.stages).as_secs_f64()).collect())
        };
        let stages =
            [time(|s| s.build), time(|s| s.traversal), time(|s| s.upload), time(|s| s.read_back), time(|s| s.results)];
        let judged = |share: f64, most: f64, digits: usize| {
            format!("{:.digits$}%{}", 100.0 * share, if share > most { " **missed**" } else { "" })
        };
        println!(
            "| {name}, {form} | {} | {} | {} | {} |",
            milliseconds(cpu),
            stages.map(milliseconds).join(" | "),
            judged(time(Stages::off_device) / cpu, MOST_OF_THE_CPU_JOIN, 1),
            judged(runs[0].1.answered_by_host as f64 / runs[0].0 as f64, MOST_TESTED_AGAIN, 3)
        );
    }
    Ok(())
}

pub fn run(engines: &Engines) -> Result<()> {
    heading(&[
        "2²⁰ segments",
        "Whole on `cpu`",
        "WGSL: build",
        "Walk and sort",
        "Upload",
        "Read-back",
        "Host",
        "Those three, of the `cpu` join (target 12.5%)",
        "Hits tested again (target 1%)",
    ]);
    rows(engines, "3D self-join", Near::within(WITHIN), &scenes::segments::<3>(COUNT, Spread::Uniform, 1))?;
    rows(engines, "2D crossings", Cross::new(), &scenes::segments::<2>(COUNT, Spread::Uniform, 1))
}
