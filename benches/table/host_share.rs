//! How much of a join on the GPU is not the device's work. A faster device would shorten only the rest.
//!
//! The joins are planned as for a card, so a software adapter is slow at them. Its own time is left out.

use crate::Engines;
use crate::joins::COUNT;
use crate::scenes::{self, Spread, WITHIN};
use crate::support::card::card;
use crate::timing::{heading, milliseconds, race, seconds};
use anyhow::Result;
use skewline::geometry::Indexable;
use skewline::query::{Cross, Near};
use skewline::{Engine, JoinQuery, Report, Segment};

/// Of the `cpu` join: for a count or pairs, and for results.
const MOST_OFF_THE_DEVICE: [f64; 2] = [1.0 / 8.0, 1.0 / 4.0];

/// Runs one form of a join, and gives its number of hits.
type Form<'f> = &'f dyn Fn(&Engine) -> skewline::Result<(usize, Report)>;

fn rows<Q: JoinQuery<I>, I: Indexable>(
    [cpu_engine, card]: [&Engine; 2],
    name: &str,
    query: Q,
    items: &[I],
    forms_shown: usize,
) -> Result<()> {
    let forms: [(&str, Form<'_>); 3] = [
        ("count", &|on| on.self_join(query, items).count().with_report().run().map(|(n, report)| (n as usize, report))),
        ("pairs", &|on| {
            on.self_join(query, items).positions().with_report().run().map(|(all, report)| (all.len(), report))
        }),
        ("results", &|on| {
            on.self_join(query, items).collect().with_report().run().map(|(all, report)| (all.len(), report))
        }),
    ];
    for (form, run) in forms.into_iter().take(forms_shown) {
        let [cpu] = race([&mut || seconds(|| run(cpu_engine))])?;
        // The first compiles the pipelines and makes the buffers.
        let (hits, report) = run(card).and_then(|_| run(card))?;
        let stages = [report.stages.upload, report.stages.read_back, report.stages.results];
        let (share, most) =
            (report.stages.off_device().as_secs_f64() / cpu, MOST_OFF_THE_DEVICE[usize::from(form == "results")]);
        println!(
            "| {name}, {form} | {} | {} | {:.1}% (target {}%{}) | {:.3}% |",
            milliseconds(cpu),
            stages.map(|time| milliseconds(time.as_secs_f64())).join(" | "),
            100.0 * share,
            100.0 * most,
            if share > most { " **missed**" } else { "" },
            100.0 * report.answered_by_host as f64 / hits as f64
        );
    }
    Ok(())
}

pub fn run(engines: &Engines) -> Result<()> {
    heading(&[
        "2²⁰ segments",
        "Whole join on `cpu`",
        "Upload",
        "Read-back",
        "Host's work",
        "Those three, of the `cpu` join",
        "Hits left to the host",
    ]);
    let (engines, solid) = ([&engines.cpu, &card()], scenes::segments::<3>(COUNT, Spread::Uniform, 1));
    let wide = |point: [f32; 3]| point.map(|x| f64::from(x) + 0.1);
    let in_f64 = Vec::from_iter(solid.iter().map(|line| Segment::new(wide(line.start), wide(line.end))));
    rows(engines, "3D self-join", Near::within(WITHIN), &solid, 3)?;
    rows(engines, "The same in `f64`", Near::within(WITHIN), &in_f64, 1)?;
    rows(engines, "2D crossings", Cross::new(), &scenes::segments::<2>(COUNT, Spread::Uniform, 1), 3)
}
