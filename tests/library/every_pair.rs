use crate::for_both_precisions;
use crate::support::families::extent;
use crate::support::*;
use skewline::geometry::{NearestPoints, Real};
use skewline::query::{KNearest, Nearest};
use skewline::{Backend, Segment3, reference};

for_both_precisions! {
    matrices_and_minima_keep_the_bound: bounded;
}

fn bounded<T: Real>()
where
    KNearest: skewline::JoinQuery<Segment3<T>, Output = NearestPoints<T, 3>>,
{
    let hard: Vec<_> = hard_rows::<T>(3, 12).into_iter().filter(|row| extent(row) > 1e-30).collect();
    let sizes = [(0, 3), (3, 0), (1, 1), (17, 65), (1100, 33), (40, 9000)];
    let sets = sizes
        .map(|(n, m)| (scattered::<T, 3>(n, 0.2, 1), scattered::<T, 3>(m, 0.2, 2)))
        .into_iter()
        .chain([items(&hard)]);
    for (a, b) in sets {
        let measure = |a: &Segment3<T>, b: &Segment3<T>| {
            let row = wide(&[a.start, a.end, b.start, b.end].concat());
            // Exact arithmetic is slow, so it takes one pair in a hundred and the reference the rest.
            let distance = if row[0].to_bits().wrapping_add(row[6].to_bits()) % 101 == 0 {
                exact::distance(&row, [skewline::Shape::Segment; 2]).0
            } else {
                reference::nearest::<3>(&item(&row[..6]), &item(&row[6..]), &Nearest::new()).distance
            };
            (distance, 8.0 * extent(&row))
        };
        let wanted: Vec<Vec<_>> = a.iter().map(|a| b.iter().map(|b| measure(a, b)).collect()).collect();
        for (name, engine) in ALL.iter() {
            let (matrix, report) = engine.distance_matrix(&a, &b).with_report().run().unwrap();
            assert!(size_of::<T>() == 8 || report.answered_by_host == 0, "{name}");
            let bound = |size: f64, on: &str| size * epsilon::<T>(on) + 1e-37;
            let on = if report.backend == Backend::Gpu { "gpu" } else { "host" };
            assert_eq!(matrix.len(), a.len() * b.len());
            for (found, (wanted, size)) in matrix.iter().zip(wanted.iter().flatten()) {
                assert!((found.widen() - wanted).abs() <= bound(*size, on), "{name}: {found:?}, not {wanted}");
            }
            let minima = engine.min_distances(&a, &b).run().unwrap();
            assert_eq!(minima.len(), a.len());
            for (found, row) in minima.iter().zip(&wanted) {
                assert_eq!(found.index().is_none(), b.is_empty(), "{name}");
                let (wanted, size) = found.index().map_or((f64::INFINITY, 0.0), |index| row[index as usize]);
                assert!(
                    found.distance.widen() == wanted || (found.distance.widen() - wanted).abs() <= bound(size, "host"),
                    "{name}: {found:?}, not {wanted}"
                );
                assert!(
                    row.iter().all(|(other, size)| found.distance.widen() <= other + 2.0 * bound(*size, "host")),
                    "{name}: {found:?} is not the least"
                );
            }
        }
    }
}
