//! `cast`: the first hit of each ray, or all its hits.

mod every_hit;

use super::join::{Join, RowRequest, RowSource, sides};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use super::segments::Segments;
use super::settle::{Command, Settled, settle};
use super::surface::{NORMAL, Surface, fill_normal};
use super::{Input, Options};
use crate::engine::{Boxed, Hits};
use crate::error::Result;
use crate::geometry::vector::{along, greater, in_space, lesser, unit};
use crate::geometry::{Indexable, RayHit};
use crate::io::messages::{counted, usage};
use crate::io::{self, Cells, Columns, Row};
use crate::query::Cast;
use crate::store::Geometry;
use crate::{Engine, Hit, JoinQuery, Ray, Segment2, Segment3, Set, parallel};
use anyhow::ensure;
use std::array::from_fn;

/// The first meeting of each ray with `b`: with its segments, the capsules [`within`](Options::within) a distance of
/// them, or its faces. A ray that misses has no row. With [`all`](Options::all), each place where it meets `b` has one.
///
/// `rays` holds segments, which stop at their end, or points with [directions](Input::directions), as a table has that
/// was read with [`rays`](io::Options::rays).
pub fn cast<'a>(rays: impl Into<Input<'a>>, b: impl Into<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Casting::join(vec![rays.into(), b.into()], options).map_err(io::Error::new)
}

struct Casting<'a> {
    settled: Settled<'a>,
    /// The pieces that B's segments were cut into, to follow them into the system of the rays.
    pieces: Option<Geometry<'static>>,
}

impl<'a> Casting<'a> {
    fn join(inputs: Vec<Input<'a>>, options: &'a Options) -> anyhow::Result<Join<'a>> {
        let notes = Notes::default();
        let (name, are_points) =
            (inputs[0].name().to_owned(), inputs[0].check().map(|()| inputs[0].stored.contents().is_only_points())?);
        ensure!(
            !inputs[0].has_radii(),
            usage(format_args!("{name}: rays have no radii; `within` thickens what they hit"))
        );
        let mut settled = settle(Command::Cast, inputs, options, &notes)?;
        settled.inputs[0].is_thick = false;
        let [rays, targets] = sides(&settled.inputs);
        match rays.directions.as_deref().map(<[_]>::len) {
            _ if rays.is_empty() => {}
            None => ensure!(
                !are_points,
                "{name}: its points have no directions; rays are segments, or a table x,y[,z],dx,dy[,dz] that is read as rays"
            ),
            Some(count) => ensure!(
                are_points && count == rays.geometry().len(),
                usage(format_args!("{name} must be one point for each of the {count} directions"))
            ),
        }
        if settled.dimensions == 3 && settled.mesh.is_none() && options.within.is_none() && !targets.has_radii() {
            notes.warn("in 3D a ray seldom meets a bare segment; see `within`, `radii` and `xy`");
        }
        let ray = Columns::default().integers("a");
        let mut columns = if options.any { ray } else { RayHit::<f64, 3>::columns(ray.integers("b")) };
        if settled.has_names() {
            columns = columns.texts("a_id", rays.stored.labels().width());
            columns = columns.texts(if options.any { "" } else { "b_id" }, targets.stored.labels().width());
        }
        columns = columns.numbers(if settled.mesh.is_some() && !options.any { NORMAL } else { "" });
        let pieces = targets.geometry().pieces.is_some().then(|| targets.geometry().by_segment(2));
        let rows = (settled.on_map(columns), if options.any { "blocked ray" } else { "hit" }, true);
        Join::of_settled(settled, rows, notes, |settled| Self { settled, pieces })
    }

    fn rays<const N: usize>(&self, origins: &Segments<'_>) -> Option<Vec<Ray<f64, N>>>
    where
        [f64; N]: Indexable<Scalar = f64>,
    {
        let factors = [1.0, 1.0, self.settled.measure.height_factor];
        let (origins, directions) = (origins.items::<[f64; N]>(), self.settled.inputs[0].directions.as_deref()?);
        let ray = |at: usize| Ray::new(origins[at], from_fn(|i| directions[at][i] * factors[i]));
        Some(parallel::collect(origins.len().min(directions.len()), ray))
    }

    fn hits<'h, A: Indexable<Scalar = f64>, B: Indexable<Scalar = f64>, const N: usize>(
        &self,
        engine: &'h Engine,
        (a, b): (Set<'h, A>, Set<'h, B>),
    ) -> Hits<'h, RayHit<f64, N>>
    where
        Cast: JoinQuery<A, B, Output = RayHit<f64, N>>,
    {
        engine.join_mixed(self.query(), a, b).into_search()
    }

    fn query(&self) -> Cast {
        let Settled { measure, options, .. } = &self.settled;
        Cast { within: measure.within.unwrap_or(0.0), takes_any: options.any, clearance: measure.clearance }
    }

    async fn search(&self, request: RowRequest<'_>) -> Result<u64> {
        let ([rays, targets], engine) = (sides(&self.settled.inputs), request.engine);
        let a = Segments::of_rows(rays.geometry(), false);
        if self.settled.options.all {
            return self.every_hit(&a, request).await;
        } else if self.settled.dimensions == 2 {
            let (rays, b) = (self.rays::<2>(&a), self.targets());
            let hits = match &rays {
                Some(rays) => self.hits(engine, (Set::new(rays), b.set::<Segment2<f64>>())),
                None => self.hits(engine, (a.set::<Segment2<f64>>(), b.set::<Segment2<f64>>())),
            };
            return self.answer(request, hits, &a).await;
        }
        let rays = self.rays::<3>(&a);
        if self.settled.mesh.is_some() {
            let surface = Surface::new(targets);
            let hits = match &rays {
                Some(rays) => self.hits(engine, (Set::new(rays), surface.set(None))),
                None => self.hits(engine, (a.set::<Segment3<f64>>(), surface.set(None))),
            };
            return self.answer(request, hits, &a).await;
        }
        let b = self.targets();
        let hits = match &rays {
            Some(rays) => self.hits(engine, (Set::new(rays), b.set::<Segment3<f64>>())),
            None => self.hits(engine, (a.set::<Segment3<f64>>(), b.set::<Segment3<f64>>())),
        };
        self.answer(request, hits, &a).await
    }

    fn targets(&self) -> Segments<'_> {
        let targets = &self.settled.inputs[1];
        self.pieces
            .as_ref()
            .map_or_else(|| Segments::of_input(targets, false), |pieces| Segments::of_rows(pieces, targets.is_thick))
    }

    /// The same hit on B's own segment, and with its distance as the rows have it.
    fn restored<const N: usize>(&self, mut hit: Hit<RayHit<f64, N>>, rays: &Segments<'_>) -> Hit<RayHit<f64, N>> {
        let Settled { inputs, measure, .. } = &self.settled;
        if let Some((pieces, vertices)) =
            self.pieces.as_ref().and_then(|pieces| Some((pieces, pieces.vertex_ids.as_ref()?)))
        {
            hit.result.u = inputs[1].geometry().uncut(vertices[2 * hit.b as usize], hit.result.u).1;
            hit.b = pieces.owner(hit.b);
        }
        if measure.is_on_ground {
            let way = Segment2::new(rays.flat(hit.a).start, [hit.result.point[0], hit.result.point[1]]);
            hit.result.distance = measure.ground_length(way, 1.0);
        }
        hit
    }

    async fn answer<const N: usize>(
        &self,
        request: RowRequest<'_>,
        hits: Hits<'_, RayHit<f64, N>>,
        rays: &Segments<'_>,
    ) -> Result<u64> {
        request.answer_in_runs(&hits, &self.filler(rays)).await
    }

    /// What makes the rows of a run of hits.
    fn filler<const N: usize>(&self, rays: &Segments<'_>) -> impl Fn(&[Hit<RayHit<f64, N>>], &mut Row<'_>) + Sync {
        let ([a, b], has_names) = (sides(&self.settled.inputs), self.settled.has_names());
        let surface = self.settled.mesh.map(|_| Surface::new(b));
        let normal = surface.as_ref().filter(|_| !self.settled.options.any).map(|surface| surface.normals(rays.len()));
        let fill = move |hit: &Hit<RayHit<f64, N>>, normal: Option<[f64; 3]>, row: &mut Row<'_>| {
            row.integer(a.segment_number(hit.a));
            if self.settled.options.any {
                has_names.then(|| row.label(a.stored.label(hit.a)));
                return row.place(Some(rays.ends(hit.a)));
            }
            let hit = self.restored(*hit, rays);
            row.integer(b.segment_number(hit.b));
            hit.result.fill(row);
            if has_names {
                row.label(a.stored.label(hit.a));
                row.label(b.stored.label(surface.as_ref().map_or(hit.b, |surface| surface.object_of(hit.b))));
            }
            normal.into_iter().for_each(|normal| fill_normal(normal, row));
            row.place(hit.result.place());
        };
        move |hits, row| {
            let normals = normal.as_ref().map_or(Vec::new(), |normal| hits.iter().map(|hit| normal(hit.b)).collect());
            row.fill_each(hits.iter().enumerate(), |(at, hit), row| fill(hit, normals.get(at).copied(), row));
        }
    }
}

impl RowSource for Casting<'_> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(self.search(request))
    }

    fn inputs(&self) -> String {
        let rays = counted(self.settled.inputs[0].geometry().len(), "ray");
        self.settled.with_unit([rays, self.settled.size(1, true)].into_iter())
    }

    /// A ray with no end is drawn until it leaves the box round both inputs.
    fn scene(&self) -> Result<Scene> {
        let mut scene = self.settled.scene(&|_| false);
        let corners = || scene.layers.iter().flat_map(Strokes::ends).flatten();
        let low = [0, 1, 2].map(|i| corners().map(|corner| corner[i]).fold(f64::INFINITY, lesser));
        let high = [0, 1, 2].map(|i| corners().map(|corner| corner[i]).fold(f64::NEG_INFINITY, greater));
        let (rays, size) = (&mut scene.layers[0], self.settled.dimensions);
        for (ends, &heading) in rays
            .coordinates
            .chunks_exact_mut(2 * size)
            .zip(self.settled.inputs[0].directions.as_deref().unwrap_or_default())
        {
            let (origin, way) = (in_space(&ends[..size]), unit(heading));
            let exit = |i: usize| (if way[i] > 0.0 { high[i] } else { low[i] } - origin[i]) / way[i];
            let reach = (0..size).filter(|&i| way[i] != 0.0).map(exit).reduce(lesser).unwrap_or(0.0);
            ends[size..].copy_from_slice(&along(origin, way, reach)[..size]);
        }
        (rays.is_rays, rays.points) = (true, 0);
        Ok(scene)
    }
}
