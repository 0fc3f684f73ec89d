//! The inside of meshes that overlap, or that have holes, cracks or repeated faces.

use crate::caller::{ITEM, NOTHING, answers, built};
use crate::support::rig::Rig;
use crate::support::*;
use skewline::gpu::{Index, Input};
use skewline::query::KNearest;
use skewline::{Backend, Error, Result, Segment, Triangle};

/// The faces of a ball, all wound outwards.
fn shell(scale: f32, shift: f32) -> Vec<Triangle> {
    let (vertices, faces) = ball::<f32>(16);
    let outward = |(face, number): (&[u32; 3], usize)| {
        let [p, q, r] = face.map(|at| vertices[at as usize].map(|x| x * scale + shift));
        Triangle::new(if number % 2 == 0 { [p, r, q] } else { [p, q, r] })
    };
    faces.iter().zip(0..).map(outward).collect()
}

fn solid_angle(point: [f32; 3], face: &Triangle) -> f64 {
    let dot = |p: [f64; 3], q: [f64; 3]| (0..3).map(|i| p[i] * q[i]).sum::<f64>();
    let ways = face.corners.map(|corner| [0, 1, 2].map(|i| f64::from(corner[i]) - f64::from(point[i])));
    let [p, q, r] = ways.map(|way| way.map(|x| x / dot(way, way).sqrt()));
    let across = [0, 1, 2].map(|i| q[(i + 1) % 3] * r[(i + 2) % 3] - q[(i + 2) % 3] * r[(i + 1) % 3]);
    2.0 * dot(p, across).atan2(1.0 + dot(p, q) + dot(q, r) + dot(r, p))
}

fn turns(point: [f32; 3], faces: &[Triangle]) -> f64 {
    (faces.iter().map(|face| solid_angle(point, face)).sum::<f64>() / (4.0 * std::f64::consts::PI)).abs()
}

fn points() -> Vec<[f32; 3]> {
    scattered::<f32, 3>(600, 0.0, seed()).iter().map(|own| own.start.map(|x| 2.8 * x - 1.3)).collect()
}

/// Two shells that overlap, and a third that is wound inwards.
fn lumps() -> Vec<Triangle> {
    [shell(1.0, 0.0), shell(0.9, 0.4), shell(-0.4, -0.25)].concat()
}

#[test]
fn the_inside_follows_the_winding_number() -> Result<()> {
    let (whole, points, mut rng) = (shell(1.0, 0.0), points(), fastrand::Rng::with_seed(seed()));
    let holed = whole.iter().copied().filter(|face| face.corners[0][2] < 0.7 && rng.u8(..30) != 0).collect();
    let cracked =
        whole.iter().map(|face| Triangle::new(face.corners.map(|p| p.map(|x| x + 1e-4 * rng.f32())))).collect();
    let repeated = whole.iter().chain(whole.iter().step_by(9)).copied().collect();
    let inverted = shell(-1.0, 0.0)[40..].to_vec();
    for (case, faces) in [lumps(), holed, cracked, repeated, inverted].iter().enumerate() {
        let wanted = Vec::from_iter(points.iter().map(|&point| turns(point, faces)));
        assert!(wanted.iter().filter(|&&turns| turns > 0.75).count() > 50);
        for (name, engine) in ALL.iter() {
            let found = engine.inside(&points, faces).run()?;
            let is_right = |(inside, &turns): (bool, &f64)| inside == (turns > 0.5) || (0.25..0.75).contains(&turns);
            assert!(found.into_iter().zip(&wanted).all(is_right), "{name}, {case}");
        }
    }
    Ok(())
}

#[test]
fn a_rough_terrain_has_no_inside() {
    let at = |x: u32, y: u32| [x as f32, y as f32, 4.0 * (0.5 * x as f32).sin() * (0.4 * y as f32).cos()];
    let square = |(x, y)| [[at(x, y), at(x + 1, y), at(x + 1, y + 1)], [at(x, y), at(x + 1, y + 1), at(x, y + 1)]];
    let faces = Vec::from_iter((0..900).map(|cell| (cell / 30, cell % 30)).flat_map(square).map(Triangle::new));
    assert_eq!(engine(Backend::Cpu).inside(&[[3.0, 8.0, -1.0]], &faces).run(), Err(Error::OpenMesh { edges: 120 }));
}

#[test]
fn a_renderer_gets_the_same_sides_and_signed_distances() -> Result<()> {
    let (rig, faces, points) = (Rig::new(), lumps(), points());
    let (mesh, output) =
        (built(&rig, faces.len(), Input::<Triangle>::new(rig.upload(&faces).slice(..))), rig.room_for::<u32>(600));
    let probes = built(&rig, points.len(), Input::<[f32; 3]>::new(rig.upload(&points).slice(..)));
    rig.frame(|encoder| rig.kernels.record(encoder).inside_by_winding(&probes, &mesh, output.slice(..)))?;
    let inside = Vec::from_iter(points.iter().map(|&point| turns(point, &faces) > 0.5));
    assert!(rig.read::<u32>(&output).into_iter().eq(inside.iter().map(|&inside| u32::from(inside))));

    let (walk, queries) =
        (Index::<Triangle>::wgsl("asked", 0, 2)?, Vec::from_iter(points.iter().map(|&own| Segment::new(own, own))));
    let found = answers(&rig, (&mesh, &walk), "answer = told(asked_signed(p, 0.25));", &queries);
    for hit in engine(Backend::Reference).join_mixed(KNearest::new(1), &points, &faces).collect().run()? {
        let ([kind, _, bits, _], distance) = (found[hit.a as usize], hit.result.distance);
        let wanted = distance.min(0.25) * if inside[hit.a as usize] { -1.0 } else { 1.0 };
        assert!((f32::from_bits(bits) - wanted).abs() < 1e-5 && kind == if distance < 0.25 { ITEM } else { NOTHING });
    }
    Ok(())
}
