//! A renderer's frame: a step beside a still body, and the walk in a caller's shader.

use crate::Engines;
use crate::support::caller::{WITHIN, asking};
use crate::support::rig::Rig;
use crate::support::{ball, scattered};
use crate::timing::{heading, milliseconds, race, seconds};
use anyhow::{Error, Result};
use skewline::geometry::{MovingFace, Neighbour};
use skewline::gpu::{Hits, Index, Input, MeshIndex, SafeStep};
use skewline::query::{Cast, Collide, KNearest, Near};
use skewline::wgpu::{CommandEncoder, IndexFormat};
use skewline::{Body, MovingMesh, Segment, Segment3};

/// Vertices along each side of the cloth, for 1,682 faces.
const SIDE: u32 = 30;
/// For balls of 1,250 and 81,608 faces.
const BALL_SIDES: [u32; 2] = [25, 202];
const STEPS: u32 = 20;
const MOST_RATIO: f64 = 1.5;

fn row(name: &str, [first, second]: [f64; 2]) {
    let verdict = if second / first > MOST_RATIO { " **missed**" } else { "" };
    let times = [first, second].map(milliseconds).join(" | ");
    println!("| {name} | {times} | {:.2}×, target {MOST_RATIO}×{verdict} |", second / first);
}

/// A cloth falls from `height` by 0.02, over a ball whose top is at 1.
fn beside_a_body(engines: &Engines, rig: &Rig, name: &str, height: f32) -> Result<()> {
    let across = |steps: u32| steps as f32 / 10.0 - 1.47;
    let [now, next] = [height, height - 0.02]
        .map(|z| Vec::from_iter((0..SIDE * SIDE).map(|id| [across(id % SIDE), across(id / SIDE), z])));
    let cells = (0..SIDE * (SIDE - 1)).filter(|id| id % SIDE + 1 < SIDE);
    let cells = Vec::from_iter(cells.flat_map(|id| [[id, id + 1, id + SIDE], [id + 1, id + SIDE + 1, id + SIDE]]));
    let balls = BALL_SIDES.map(ball::<f32>);
    let [small, large] =
        balls.each_ref().map(|(corners, faces)| Body::new(MovingMesh::new(corners, corners).triangles(faces)));
    let on_host = |body: &Body<f32>| {
        let step = || engines.cpu.collide(Collide::new(), MovingMesh::new(&now, &next).triangles(&cells)).against(body);
        Ok::<_, Error>(seconds(|| (0..STEPS).try_for_each(|_| step().earliest().run().map(drop)))? / f64::from(STEPS))
    };
    let (small, large) = (small?, large?);
    row(&format!("{name}, `cpu`"), race([&mut || on_host(&small), &mut || on_host(&large)])?);

    let built = |start: &[[f32; 3]], end: &[[f32; 3]], faces: &[[u32; 3]]| {
        let input = Input::<MovingFace>::moving(rig.upload(start).slice(..), rig.upload(end).slice(..), 12, 0);
        let input = input.indexed(rig.upload(faces).slice(..), IndexFormat::Uint32);
        let mut index = MeshIndex::for_triangles(&rig.kernels, start.len() as u32, faces.len() as u32)?;
        rig.frame(|encoder| rig.kernels.record(encoder).build_mesh(&mut index, input.clone())).map(|()| (index, input))
    };
    let [small, large] = balls.each_ref().map(|(corners, faces)| built(corners, corners, faces));
    let (cloth, output) = (std::cell::RefCell::new(built(&now, &next, &cells)?), SafeStep::new(&rig.kernels)?);
    let on_device = |body: &MeshIndex| {
        let (index, input) = &mut *cloth.borrow_mut();
        let mut step = |encoder: &mut CommandEncoder| {
            rig.kernels.record(encoder).refit_mesh(index, input.clone())?;
            rig.kernels.record(encoder).safe_step_among(Collide::new(), index, &[body], &output)
        };
        Ok::<_, Error>(seconds(|| (0..STEPS).try_for_each(|_| rig.frame(&mut step)))? / f64::from(STEPS))
    };
    let (small, large) = (small?.0, large?.0);
    row(&format!("{name}, WGSL"), race([&mut || on_device(&small), &mut || on_device(&large)])?);
    Ok(())
}

fn from_a_callers_shader(rig: &Rig) -> Result<()> {
    const COUNT: usize = 1 << 17;
    const RADIUS: f32 = 0.02;
    let (kernels, lines, rays) =
        (&rig.kernels, scattered::<f32, 3>(2 * COUNT, 0.01, 1), scattered::<f32, 3>(COUNT, 0.2, 2));
    let balls = rig.upload(&Vec::from_iter(rays.iter().map(|ray| Segment::new(ray.start, [RADIUS; 3]))));
    let (rays, answers, output) =
        (rig.upload(&rays), rig.room_for::<[u32; 4]>(COUNT), rig.room_for::<Neighbour>(COUNT));
    let (mut index, mut asked) =
        (Index::<Segment3>::new(kernels, lines.len() as u32)?, Index::new(kernels, COUNT as u32)?);
    rig.frame(|encoder| kernels.record(encoder).build(&mut index, Input::new(rig.upload(&lines).slice(..))))?;
    let (points, hits) = (Input::<[f32; 3]>::vertices(rays.slice(..), 24, 0), Hits::count(kernels)?);
    let compare =
        |name: &str, body: &str, queries, ours: &mut dyn FnMut(&mut CommandEncoder) -> skewline::Result<()>| {
            let theirs = asking(rig, (&index, Index::<Segment3>::wgsl("asked", 0, 2)?), body, [queries, &answers]);
            let mut theirs = || seconds(|| rig.frame(|encoder| Ok::<_, Error>(encoder).map(&theirs)));
            race([&mut || seconds(|| rig.frame(&mut *ours)), &mut theirs]).map(|times| row(name, times))
        };
    compare("The nearest", "answer = told(asked_nearest(p, 1e30));", &rays, &mut |encoder| {
        kernels.record(encoder).k_nearest_from(KNearest::new(1), points.clone(), &index, output.slice(..))
    })?;
    compare(
        "The first capsule hit",
        "answer = told(asked_cast(skewline_ray_to(p, q), 0.002));",
        &rays,
        &mut |encoder| {
            kernels.record(encoder).cast(
                Cast::within(0.002),
                Input::<Segment3>::new(rays.slice(..)),
                &index,
                output.slice(..),
            )
        },
    )?;
    compare("Each within a radius; ours indexes the queries", WITHIN, &balls, &mut |encoder| {
        kernels.record(encoder).build(&mut asked, points.clone())?;
        kernels.record(encoder).join_mixed(Near::within(RADIUS.into()), &asked, &index, &hits)
    })
}

pub fn run(engines: &Engines) -> Result<()> {
    let rig = Rig::new();
    heading(&["A step of 1,682 faces", "Beside 1,250 faces", "Beside 81,608", "Ratio"]);
    beside_a_body(engines, &rig, "Falling", 1.2)?;
    beside_a_body(engines, &rig, "Landing", 1.01)?;
    heading(&["2¹⁷ scattered queries among 2¹⁸ segments", "Our kernel", "A caller's shader", "Ratio"]);
    from_a_callers_shader(&rig)
}
