//! Generates the files in `samples/`. All of it is invented.

use fastrand::Rng;
use std::fmt::Write;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn jitter(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

/// A tree that wanders from `root` along `heading` and forks six times.
fn neuron(seed: u64, kind: u8, root: [f64; 3], heading: [f64; 3]) -> Outcome<String> {
    let mut rng = Rng::with_seed(seed);
    let mut text = format!("# A generated neuron, in micrometres.\n1 1 {} {} {} 4 -1\n", root[0], root[1], root[2]);
    let (mut tips, mut nodes) = (vec![(1, root, heading, 0)], 1);
    while let Some((mut parent, mut point, mut heading, depth)) = tips.pop() {
        for _ in 0..rng.u32(7..15) {
            heading = [0, 1, 2].map(|axis| {
                heading[axis] + [0.25, 0.25, 0.08][axis] * jitter(&mut rng) - [0.0, 0.0, 0.01][axis] * point[2]
            });
            let length = heading.iter().map(|x| x * x).sum::<f64>().sqrt();
            heading = heading.map(|x| x / length);
            point = [0, 1, 2].map(|axis| point[axis] + 3.0 * heading[axis]);
            nodes += 1;
            writeln!(
                text,
                "{nodes} {kind} {:.2} {:.2} {:.2} {:.2} {parent}",
                point[0],
                point[1],
                point[2],
                1.5 * 0.8_f64.powi(depth)
            )?;
            parent = nodes;
        }
        let forks = [-0.42, 0.42].map(|turn| {
            (parent, point, [heading[0] - turn * heading[1], heading[1] + turn * heading[0], heading[2]], depth + 1)
        });
        tips.extend(forks.into_iter().filter(|_| depth < 6));
    }
    Ok(text)
}

/// A closed, dented lump in the axon's way, of 15 rings with 32 vertices each, and two poles.
fn region() -> Outcome<String> {
    let (mut text, step) =
        ("# A generated brain region, in micrometres.\no region\n".to_owned(), std::f64::consts::PI / 16.0);
    for (ring, place) in (0..=16).flat_map(|ring| (0..if ring % 16 == 0 { 1 } else { 32 }).map(move |at| (ring, at))) {
        let [x, y, z] = on_region([ring, place].map(|steps| f64::from(steps) * step));
        writeln!(text, "v {x:.2} {y:.2} {z:.2}")?;
    }
    let vertex = |ring: u32, place: u32| if ring == 0 { 1 } else { (32 * ring + place % 32 - 30).min(482) };
    for (ring, place) in (0..16).flat_map(|ring| (0..32).map(move |place| (ring, place))) {
        let mut corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(down, on)| vertex(ring + down, place + on)).to_vec();
        corners.dedup();
        corners.truncate(if ring == 0 { 3 } else { 4 });
        writeln!(text, "f {}", Vec::from_iter(corners.iter().map(u32::to_string)).join(" "))?;
    }
    Ok(text)
}

/// By the angles from its tip and round its length.
fn on_region(angles: [f64; 2]) -> [f64; 3] {
    let [(wide, along), (up, across)] = angles.map(f64::sin_cos);
    let girth = wide * (1.0 + 0.25 * along - 0.3 * wide * wide * across);
    [38.0 * girth * across - 5.0, 70.0 * along + 0.1, 25.0 * girth * up + 0.1]
}

/// Points on the top of the region, with a bulge and a dent.
fn scan() -> Outcome<String> {
    let mut text = "x,y,z\n".to_owned();
    for at in 0..40 * 24 {
        let [x, y, z] = on_region([0.35 + 0.062 * f64::from(at / 24), 0.25 + 0.115 * f64::from(at % 24)]);
        let near = |east: f64, north: f64| (-((x - east).powi(2) + (y - north).powi(2)) / 250.0).exp();
        writeln!(text, "{x:.2},{y:.2},{:.2}", z + 3.0 * near(-15.0, 25.0) - 2.0 * near(0.0, -25.0))?;
    }
    Ok(text)
}

/// Winding lines across a tenth of a degree, eastward or northward.
fn lines(seed: u64, name: &str, count: u32, eastward: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let feature = |number: u32| {
        let (mut aside, mut drift) = (0.1 * f64::from(number) / f64::from(count + 1), 0.0);
        let point = |step: u32| {
            drift = 0.8 * drift + 0.0008 * jitter(&mut rng);
            aside += drift;
            let [east, north] =
                if eastward { [0.0025 * f64::from(step), aside] } else { [aside, 0.0025 * f64::from(step)] };
            format!("[{:.5},{:.5}]", -30.0 + east, 40.0 + north)
        };
        let points: Vec<String> = (0..=40).map(point).collect();
        format!(
            r#"{{"type":"Feature","properties":{{"name":"{name} {number}"}},"geometry":{{"type":"LineString","coordinates":[{}]}}}}"#,
            points.join(",")
        )
    };
    format!(
        "{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n",
        (1..=count).map(feature).collect::<Vec<_>>().join(",\n")
    )
}

/// Three reports, a minute apart, of each of 40 ships, in the columns of NOAA's AIS files.
fn ships() -> Outcome<String> {
    use skewline::geodesy::{Craft, Position};
    let (mut rng, mut text) = (Rng::with_seed(5), "MMSI,BaseDateTime,LAT,LON,SOG,COG\n".to_owned());
    for ship in 0..40 {
        let (knots, course) = (f64::from(rng.u8(0..16)), f64::from(rng.u16(0..360)));
        let craft = Craft::new(
            Position::new(-30.0 + 0.05 * jitter(&mut rng), 40.0 + 0.04 * jitter(&mut rng)),
            knots * 1852.0 / 3600.0,
            course,
        );
        for minute in 0..3 {
            let Position { longitude, latitude, .. } = craft.advanced(60.0 * f64::from(minute)).position;
            writeln!(
                text,
                "{},2025-01-31T12:0{minute}:00,{latitude:.5},{longitude:.5},{knots:.1},{course:.1}",
                999_000_100 + ship
            )?;
        }
    }
    Ok(text)
}

/// Four districts that share the area of those lines, and meet at one point.
fn districts() -> String {
    let rim = [
        [-29.94, 39.99],
        [-29.89, 39.99],
        [-29.89, 40.04],
        [-29.89, 40.11],
        [-29.96, 40.11],
        [-30.01, 40.11],
        [-30.01, 40.06],
        [-30.01, 39.99],
    ];
    let feature = |(at, name): (usize, &str)| {
        let ring = [[-29.955, 40.05], rim[2 * at], rim[2 * at + 1], rim[(2 * at + 2) % 8], [-29.955, 40.05]];
        format!(
            r#"{{"type":"Feature","properties":{{"district":"{name}"}},"geometry":{{"type":"Polygon","coordinates":[{ring:?}]}}}}"#
        )
    };
    let features = Vec::from_iter(["Harbour", "Heath", "Castle", "Mills"].into_iter().enumerate().map(feature));
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n", features.join(",\n"))
}

/// A receiver's positions along the first road, each up to 40 m out.
fn fixes() -> Outcome<String> {
    let (mut rng, mut text) = (Rng::with_seed(6), "id,lon,lat\n".to_owned());
    for number in 0..8 {
        let (east, north) = (-29.99 + 0.0012 * f64::from(number), 40.0151 + 0.00055 * f64::from(number));
        writeln!(
            text,
            "fix {number},{:.5},{:.5}",
            east + 0.0003 * jitter(&mut rng),
            north + 0.0003 * jitter(&mut rng)
        )?;
    }
    Ok(text)
}

/// A level sheet of 6 by 6 squares, over the region.
fn sheet(height: f64) -> Outcome<String> {
    let mut text = "# A generated cloth.\n".to_owned();
    for at in 0..49 {
        writeln!(text, "v {} {} {height}", 10 * (at % 7) - 33, 10 * (at / 7) - 28)?;
    }
    for first in (1..42).filter(|first| first % 7 != 0) {
        writeln!(text, "f {first} {} {} {}", first + 1, first + 8, first + 7)?;
    }
    Ok(text)
}

fn main() -> Outcome<()> {
    let folder = std::path::PathBuf::from(std::env::args().nth(1).unwrap_or("samples".into()));
    let pairs = "ax0,ay0,az0,ax1,ay1,az1,bx0,by0,bz0,bx1,by1,bz1\n0,0,0,4,0,0,1,-2,0.5,1,2,0.5\n0,0,0,4,0,0,3,1,0,9,1,0\n-0.005,0,0,0.005,0,0,0,-0.005,0,0,0.005,0\n";
    let wells = "name,lon,lat\nMill well,-29.98,40.02\nHill well,-29.95,40.05\nFarm well,-29.93,40.08\n";
    let files = [
        ("axon.swc", neuron(1, 2, [-150.0, 0.0, 0.0], [1.0, 0.0, 0.0])?),
        ("dendrite.swc", neuron(2, 3, [150.0, 10.0, 0.0], [-1.0, 0.0, 0.0])?),
        ("region.obj", region()?),
        ("scan.csv", scan()?),
        ("roads.geojson", lines(3, "Road", 6, true)),
        ("rivers.geojson", lines(4, "River", 3, false)),
        ("districts.geojson", districts()),
        ("fixes.csv", fixes()?),
        ("sightlines.csv", "name,x0,y0,z0,x1,y1,z1\nlow,-90,0,10,90,0,10\nhigh,-90,0,60,90,0,60\n".into()),
        ("cloth_start.obj", sheet(50.0)?),
        ("cloth_end.obj", sheet(10.0)?),
        ("wells.csv", wells.into()),
        ("ships.csv", ships()?),
        ("pairs.csv", pairs.into()),
    ];
    std::fs::create_dir_all(&folder)?;
    Ok(files.into_iter().try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?)
}
