//! `clip` and `split` against fractions. On a small grid, lines run along rims, through corners and through one place all the time.

use crate::support::{self, exact};
use num_rational::Ratio;
use skewline::io::{Reader, Source, Values};
use skewline::layers::{self, By, Options};
use skewline::{Backend, Engine, Shape};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

type Q = Ratio<i128>;
type Point = [Q; 2];
type Path = Vec<Point>;

static ENGINES: LazyLock<[Engine; 3]> =
    LazyLock::new(|| [support::GPU.clone(), support::engine(Backend::Cpu), support::engine(Backend::Reference)]);
/// The side of a cell and the grid's origin: ordinary, tiny, and far away.
const GRIDS: [[f64; 2]; 3] = [[1.0, 0.0], [1.0 / (1_u64 << 60) as f64, 0.0], [0.25, 1e12]];

fn paths(rng: &mut fastrand::Rng, count: usize, vertices: usize) -> Vec<Path> {
    let mut path = || {
        let mut path = Path::new();
        while path.len() < vertices {
            let point = [0; 2].map(|_| Q::from(rng.i128(0..7)));
            path.extend(Some(point).filter(|point| !path.contains(point)));
        }
        path
    };
    (0..count).map(|_| path()).collect()
}

fn closed(paths: Vec<Path>) -> Vec<Path> {
    paths.into_iter().map(|path| [&path[..], &path[..1]].concat()).collect()
}

fn float(value: Q) -> f64 {
    *value.numer() as f64 / *value.denom() as f64
}

fn wkt(paths: &[Path], [cell, origin]: [f64; 2], are_rings: bool) -> String {
    let vertex = |point: &Point| point.map(|value| (origin + cell * float(value)).to_string()).join(" ");
    let lists = paths.iter().map(|path| Vec::from_iter(path.iter().map(vertex)).join(", "));
    lists
        .map(|list| if are_rings { format!("POLYGON (({list}))\n") } else { format!("LINESTRING ({list})\n") })
        .collect()
}

/// Each row's numbers in some columns. Without `b` it is a split of `a` by itself.
fn rows(engine: &Engine, is_split: bool, texts: &[&str], options: &Options, columns: &str) -> Vec<Vec<f64>> {
    let layer = |text: &&str| Reader::default().layer(Source::bytes("shapes.wkt", *text)).unwrap();
    let inputs = Vec::from_iter(texts.iter().map(layer));
    let join = match is_split {
        true => layers::split(&inputs[0], inputs.get(1).map(Into::into), options),
        false => layers::clip(&inputs[0], &inputs[1], options),
    };
    let table = join.unwrap().collect(engine).run().unwrap();
    let cell = |name: &str, row: usize| match table.column(name).unwrap() {
        Values::Integers(all) => all[row] as f64,
        Values::Numbers(all) => all[row],
        _ => panic!("{name} holds no numbers"),
    };
    (0..table.len()).map(|row| columns.split(',').map(|name| cell(name, row)).collect()).collect()
}

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.coordinates = Some(layers::Coordinates::Planar);
    set(&mut options);
    options
}

fn turn(p: Point, q: Point, r: Point) -> Q {
    (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
}

fn is_on(edge: &[Point], point: Point) -> bool {
    let is_between = |axis: usize| (point[axis] - edge[0][axis]) * (point[axis] - edge[1][axis]) <= Q::ZERO;
    turn(edge[0], edge[1], point) == Q::ZERO && is_between(0) && is_between(1)
}

fn covers(ring: &[Point], point: Point) -> bool {
    let is_passed = |edge: &&[Point]| {
        let (low, high) = if edge[0][1] < edge[1][1] { (edge[0], edge[1]) } else { (edge[1], edge[0]) };
        low[1] <= point[1] && point[1] < high[1] && turn(low, high, point) > Q::ZERO
    };
    ring.windows(2).any(|edge| is_on(edge, point)) || ring.windows(2).filter(is_passed).count() % 2 == 1
}

/// A spot on a path is the number of a segment plus a share of it.
fn point_at(path: &[Point], spot: Q) -> Point {
    let first = (spot.to_integer() as usize).min(path.len() - 2);
    let share = spot - Q::from(first as i128);
    [0, 1].map(|axis| path[first][axis] + share * (path[first + 1][axis] - path[first][axis]))
}

fn along(path: &[Point], spot: Q) -> f64 {
    let length = |edge: &[Point]| float(edge[1][0] - edge[0][0]).hypot(float(edge[1][1] - edge[0][1]));
    path.windows(2).zip(0..).map(|(edge, at)| length(edge) * float(spot - Q::from(at)).clamp(0.0, 1.0)).sum()
}

/// The shares of `own` at which it meets `other`: one, or both ends of an overlap.
fn meetings(own: &[Point], other: &[Point]) -> BTreeSet<Q> {
    let [before, after] = [0, 1].map(|end| turn(other[0], other[1], own[end]));
    let axis = usize::from(own[0][0] == own[1][0]);
    let tried = match before == after {
        true => Vec::from_iter(
            own.iter().chain(other).map(|end| (end[axis] - own[0][axis]) / (own[1][axis] - own[0][axis])),
        ),
        false => vec![before / (before - after)],
    };
    tried
        .into_iter()
        .filter(|&share| (Q::ZERO..=Q::ONE).contains(&share) && is_on(other, point_at(own, share)))
        .collect()
}

/// The longest stretches of a line that are inside some rings, or that are outside them all.
fn clipped(line: &[Point], rings: &[Path], is_inside: bool) -> Vec<[Q; 2]> {
    let mut spots = BTreeSet::from_iter((0..line.len() as i128).map(Q::from));
    for (own, at) in line.windows(2).zip(0..) {
        let shares = rings.iter().flat_map(|ring| ring.windows(2)).flat_map(|edge| meetings(own, edge));
        spots.extend(shares.map(|share| share + Q::from(at)));
    }
    let mut stretches = Vec::<[Q; 2]>::new();
    for ends in Vec::from_iter(spots).windows(2) {
        if rings.iter().any(|ring| covers(ring, point_at(line, (ends[0] + ends[1]) / 2))) == is_inside {
            match stretches.last_mut() {
                Some(last) if last[1] == ends[0] => last[1] = ends[1],
                _ => stretches.push([ends[0], ends[1]]),
            }
        }
    }
    stretches
}

/// `a`, `a_along` and `length`.
fn row(number: usize, line: &[Point], [from, to]: [Q; 2]) -> [f64; 3] {
    [number as f64, along(line, from), along(line, to) - along(line, from)]
}

#[track_caller]
fn assert_rows(found: &[Vec<f64>], wanted: &[[f64; 3]], cell: f64, case: &str) {
    assert_eq!(found.len(), wanted.len(), "{case}");
    for (found, wanted) in found.iter().zip(wanted) {
        let is_near = |column: usize| (found[column] / cell - wanted[column]).abs() < 1e-12;
        assert!(found[0] == wanted[0] && is_near(1) && is_near(2), "{found:?} is not {wanted:?} in\n{case}");
    }
}

#[test]
fn a_clip_by_polygons_has_the_exact_stretches() {
    let mut rng = fastrand::Rng::with_seed(support::seed());
    for grid in GRIDS.repeat(3) {
        let (lines, rings) = (paths(&mut rng, 60, 4), closed(paths(&mut rng, 3, 5)));
        let (a, b) = (wkt(&lines, grid, false), wkt(&rings, grid, true));
        let wanted = |rings: &[Path], is_inside: bool| {
            let mut rows = Vec::new();
            for (number, line) in lines.iter().enumerate() {
                rows.extend(clipped(line, rings, is_inside).into_iter().map(|ends| row(number, line, ends)));
            }
            rows
        };
        for engine in &*ENGINES {
            for outside in [false, true] {
                let found = rows(engine, false, &[&a, &b], &options(|set| set.outside = outside), "a,a_along,length");
                assert_rows(&found, &wanted(&rings, !outside), grid[0], &format!("{a}{b}"));
            }
            let each = rows(engine, false, &[&a, &b], &options(|set| set.by = By::Feature), "a,a_along,length,b");
            for ring in 0..rings.len() {
                let found = Vec::from_iter(each.iter().filter(|row| row[3] == ring as f64).cloned());
                assert_rows(&found, &wanted(&rings[ring..=ring], true), grid[0], &format!("{a}{b}"));
            }
        }
    }
}

#[test]
fn a_clip_by_distance_ends_on_the_true_circle_and_mirrors_with_its_line() {
    const WITHIN: f64 = 0.37;
    let mut rng = fastrand::Rng::with_seed(support::seed());
    let (lines, others) = (paths(&mut rng, 40, 3), paths(&mut rng, 2, 3));
    let reversed = Vec::from_iter(lines.iter().map(|line| Path::from_iter(line.iter().rev().copied())));
    let [a, backwards, b] = [&lines, &reversed, &others].map(|paths| wkt(paths, GRIDS[0], false));
    let distance = |point: &[f64]| {
        let edges = others.iter().flat_map(|path| path.windows(2));
        let ends = edges.map(|edge| Vec::from_iter(edge.as_flattened().iter().copied().map(float)));
        ends.map(|ends| exact::point_distance(point, &ends, Shape::Segment)).fold(f64::INFINITY, f64::min)
    };
    for engine in &*ENGINES {
        let clip = |a: &str, outside: bool| {
            let options = options(|set| (set.within, set.outside) = (Some(WITHIN.into()), outside));
            rows(engine, false, &[a, &b], &options, "a,a_along,length,x0,y0,x1,y1")
        };
        let (inside, outside, mirrored) = (clip(&a, false), clip(&a, true), clip(&backwards, false));
        assert!(inside.len() > 20 && mirrored.len() == inside.len());
        for (number, line) in lines.iter().enumerate() {
            let (whole, is_own) = (along(line, Q::from(2)), |row: &&Vec<f64>| row[0] == number as f64);
            let both: f64 = inside.iter().chain(&outside).filter(is_own).map(|row| row[2]).sum();
            assert!((both - whole).abs() < 1e-12);
            for (row, mirror) in inside.iter().filter(is_own).zip(mirrored.iter().filter(is_own).rev()) {
                assert!((row[1] + row[2] + mirror[1] - whole).abs() < 1e-12 && (row[2] - mirror[2]).abs() < 1e-12);
                for (end, is_cut) in [(&row[3..5], row[1] > 0.0), (&row[5..], mirror[1] > 0.0)] {
                    let excess = distance(end) - WITHIN;
                    assert!(excess < 1e-12 && (!is_cut || excess > -1e-12), "{row:?}");
                }
            }
            for spot in (0..=14).map(|step| Q::new(step, 7)) {
                let is_in = |row: &Vec<f64>| (row[1] - 1e-12..=row[1] + row[2] + 1e-12).contains(&along(line, spot));
                let is_near = distance(&point_at(line, spot).map(float)) <= WITHIN;
                assert_eq!(inside.iter().filter(is_own).any(is_in), is_near, "{line:?} at {spot}");
            }
        }
    }
}

#[test]
fn a_split_has_one_node_for_each_exact_place() {
    let mut rng = fastrand::Rng::with_seed(support::seed());
    for (grid, is_alone) in GRIDS.into_iter().flat_map(|grid| [(grid, true), (grid, false)]) {
        let (lines, knives) = (paths(&mut rng, 25, 4), paths(&mut rng, 15, 3));
        let (mut wanted, mut places) = (Vec::new(), Vec::new());
        for (number, line) in lines.iter().enumerate() {
            let mut spots = BTreeSet::from([Q::ZERO, Q::from(3)]);
            for (at, own) in line.windows(2).enumerate() {
                for (other, path) in if is_alone { &lines } else { &knives }.iter().enumerate() {
                    for (theirs, edge) in path.windows(2).enumerate() {
                        let (shares, is_own) = (meetings(own, edge), is_alone && other == number);
                        if !is_own || at.abs_diff(theirs) > 1 || (at != theirs && shares.len() == 2) {
                            spots.extend(shares.iter().map(|share| share + Q::from(at as i128)));
                        }
                    }
                }
            }
            for ends in Vec::from_iter(spots).windows(2) {
                wanted.push(row(number, line, [ends[0], ends[1]]));
                places.extend(ends.iter().map(|&spot| point_at(line, spot)));
            }
        }
        let texts = [&lines, &knives].map(|paths| wkt(paths, grid, false));
        for engine in &*ENGINES {
            let columns = "a,a_along,length,from_node,x0,y0,to_node,x1,y1";
            let found =
                rows(engine, true, &[&*texts[0], &*texts[1]][..2 - usize::from(is_alone)], &options(|_| ()), columns);
            assert_rows(&found, &wanted, grid[0], &texts.concat());
            let mut nodes = BTreeMap::new();
            for (end, place) in found.iter().flat_map(|row| row[3..].chunks(3)).zip(&places) {
                assert_eq!(*nodes.entry(place).or_insert(end), end, "{place:?}");
            }
            assert_eq!(BTreeSet::from_iter(nodes.values().map(|end| end[0] as u64)).len(), nodes.len());
        }
    }
}
