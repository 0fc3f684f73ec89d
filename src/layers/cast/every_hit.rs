//! Every hit of each ray, in order along it. Whether two are at one place is decided exactly.

use super::Casting;
use crate::engine::Pair;
use crate::error::{Result, Side, check_items};
use crate::features::bounds::Bounds;
use crate::geometry::vector::{along, greater, largest, lesser, limit, unit};
use crate::geometry::{Item, MAX_COORDINATE, RayHit};
use crate::layers::join::RowRequest;
use crate::layers::segments::Segments;
use crate::layers::stretches::pairs::{Pairing, Targets, by_segment};
use crate::layers::surface::Surface;
use crate::reference::ray::Beam;
use crate::{Hit, Ray3};

/// Each ray as far as it can be in a box. Rounding moves that end, so each has a radius that covers the true ray.
fn cut_short(rays: &[Ray3<f64>], around: Bounds<3>, dimensions: usize) -> Segments<'static> {
    let mut segments = Segments::with_room(dimensions, rays.len());
    for ray in rays {
        let way = unit(ray.direction);
        let exit = |i: usize| (if way[i] > 0.0 { around.high[i] } else { around.low[i] } - ray.origin[i]) / way[i];
        let reach = (0..3).filter(|&i| way[i] != 0.0).map(exit).reduce(lesser).unwrap_or(0.0);
        let end = along(ray.origin, way, greater(reach, 0.0)).map(|x| limit(x, [-MAX_COORDINATE, MAX_COORDINATE]));
        let rounding = 32.0 * f64::EPSILON * greater(largest(ray.origin), largest(end)) + f64::MIN_POSITIVE;
        segments.push([&ray.origin, &end], Some(rounding));
    }
    segments
}

impl Casting<'_> {
    pub(super) async fn every_hit(&self, given: &Segments<'_>, request: RowRequest<'_>) -> Result<u64> {
        let (settled, query) = (&self.settled, self.query());
        query.check()?;
        let surface = settled.mesh.map(|side| Surface::new(&settled.inputs[side]));
        let edges = if surface.is_some() { Segments::with_room(3, 0) } else { self.targets() };
        let raised = |[x, y]: [f64; 2]| [x, y, 0.0];
        let rays: Option<Vec<Ray3<f64>>> = match settled.dimensions {
            2 => self
                .rays::<2>(given)
                .map(|rays| rays.iter().map(|ray| Ray3::new(raised(ray.origin), raised(ray.direction))).collect()),
            _ => self.rays::<3>(given),
        };
        check_items(Side::A, rays.as_deref().unwrap_or_default(), Item::fault)?;
        let of_edges =
            || (0..edges.len() as u32).fold(Bounds::NOTHING, |all, at| all.union(Bounds::around(&edges.ends(at))));
        let shortened = rays
            .as_ref()
            .map(|rays| cut_short(rays, surface.as_ref().map_or_else(of_edges, Surface::bounds), settled.dimensions));
        let corners = |face: u32| surface.as_ref().map(|surface| surface.mesh().triangle(face as usize).corners);

        let work = |pairs: &[Pair], hits: &mut Vec<Hit<RayHit<f64, 3>>>| {
            let row = pairs[0].a();
            let beam = rays.as_ref().map_or_else(|| given.beam(row), |rays| Beam::of(&rays[row as usize]));
            let shared = |target: u32| match corners(target) {
                Some(corners) => beam.on_face(corners),
                None => beam.on_segment(edges.ends(target)[0], edges.ends(target)[1]),
            };
            let mut marks =
                Vec::from_iter(pairs.iter().filter_map(|pair| Some((beam.mark(shared(pair.b())?.enter), pair.b()))));
            marks.retain(|(mark, _)| beam.is_clear(mark.parameter, query.clearance));
            marks.sort_by(|p, q| beam.order(&p.0, &q.0));
            marks.dedup_by(|p, q| beam.order(&p.0, &q.0).is_eq());
            hits.extend(marks.into_iter().map(|(mark, target)| {
                let hit = match corners(target) {
                    Some(corners) => beam.face_hit(Some(mark.parameter), corners),
                    None => beam.capsule_hit(Some(mark.parameter), &edges.ends(target).into()),
                };
                Hit::new(row, target, hit)
            }));
        };
        let (fill, mut rows) = (self.filler::<3>(given), 0);
        let take = &mut |hits: Vec<_>| request.emit_in_runs(&hits, &fill).map(|count| rows += count);
        let targets = surface.as_ref().map_or(Targets::Edges(&edges), Targets::Faces);
        by_segment(
            (request.engine, &request.progress),
            Pairing::new(shortened.as_ref().unwrap_or(given), targets, 0.0),
            &work,
            take,
        )
        .await?;
        Ok(rows)
    }
}
