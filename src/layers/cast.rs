//! `cast`: the first hit of each ray.

use super::join::{Join, Run, Search, answer, sides};
use super::keep::Kept;
use super::lines::Layers;
use super::notes::Notes;
use super::pieces::{self, Pieces, restore_height};
use super::scene::{Scene, Strokes};
use super::surface::{self, Surface};
use super::{By, Input, Options};
use crate::engine::Boxed;
use crate::error::Result;
use crate::geometry::vector::{along, greater, lesser, unit};
use crate::geometry::{Indexable, RayHit};
use crate::io::messages::{counted, usage};
use crate::io::{self, Cells, Columns, Row};
use crate::query::Cast;
use crate::{Hit, JoinQuery, Ray, Segment2, Segment3, Set};
use anyhow::ensure;
use std::array::from_fn;

/// The first meeting of each ray with `b`: with its segments, the capsules [`within`](Options::within) a distance of
/// them, or its [`faces`](Options::faces). A ray that misses has no row.
///
/// `rays` holds segments, which stop at their end, or points with [directions](Input::directions), as a table has that
/// was read with [`rays`](io::Options::rays).
pub fn cast<'a>(rays: impl Into<Input<'a>>, b: impl Into<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    let notes = Notes::default();
    let casting = Casting::new(vec![rays.into(), b.into()], options, &notes).map_err(io::Error::new)?;
    let columns = casting.columns();
    let kept = Kept::new(&casting.0.inputs, &options.keep, &columns, true).map_err(io::Error::new)?;
    let files = Input::files_of(&casting.0.inputs);
    Ok(Join::new(casting, columns, if options.any { "blocked ray" } else { "hit" }, notes)
        .read_from([&files])
        .keeping(kept))
}

impl Input<'_> {
    fn headings(&self) -> Option<&[[f64; 3]]> {
        self.directions.or(self.file().and_then(|layer| layer.directions.as_deref()))
    }
}

struct Casting<'a>(Layers<'a>);

impl<'a> Casting<'a> {
    fn new(mut inputs: Vec<Input<'a>>, options: &'a Options, notes: &Notes) -> anyhow::Result<Self> {
        ensure!(options.by == By::Segment, usage("cast has a row for each ray, so `by` does not apply"));
        if options.faces {
            let is_bare = options.within.is_none() && !options.radii;
            ensure!(is_bare, usage("`within` and `radii` make capsules of segments, and do not go with `faces=true`"));
            surface::select(&mut inputs, options, false, notes)?;
        } else {
            pieces::select(&mut inputs[0], options, false, notes)?;
            pieces::select(&mut inputs[1], options, options.radii, notes)?;
        }
        let layers = Layers::flat(inputs, options, options.within, true, notes)?;
        let [rays, targets] = sides(&layers.inputs);
        let (name, origins) = (&rays.name, Pieces::new(rays, true, &layers.measure));
        ensure!(!rays.has_radii(), usage(format_args!("{name}: rays have no radii; `within` thickens what they hit")));
        match rays.headings().map(<[_]>::len) {
            _ if origins.len() == 0 => {}
            None => ensure!(
                !origins.are_points,
                "{name}: its points have no directions; rays are segments, or a table x,y[,z],dx,dy[,dz] that is read as rays"
            ),
            Some(count) => ensure!(
                origins.are_points && count == origins.len(),
                usage(format_args!("{name} must be one point for each of the {count} directions"))
            ),
        }
        if layers.dimensions() == 3 && !options.faces && options.within.is_none() && !targets.has_radii() {
            notes.warn("in 3D a ray seldom meets a bare segment; see `faces`, `within`, `radii` and `xy`");
        }
        Ok(Self(layers))
    }

    fn columns(&self) -> Columns {
        let (Layers { inputs, options, crs, .. }, ray) = (&self.0, Columns::default().integers("a"));
        let mut columns = if options.any { ray } else { RayHit::<f64, 3>::columns(ray.integers("b")) };
        if self.0.has_names() {
            columns = columns.texts("a_id", inputs[0].name_width(true));
            columns = columns.texts(if options.any { "" } else { "b_id" }, inputs[1].name_width(!options.faces));
        }
        Columns { has_z: self.0.dimensions() == 3, crs: crs.clone(), ..columns }
    }

    fn rays<const N: usize>(&self, origins: &Pieces<'_>) -> Option<Vec<Ray<f64, N>>>
    where
        [f64; N]: Indexable<Scalar = f64>,
    {
        let factors = [1.0, 1.0, self.0.measure.height_factor];
        let ray = |(&origin, heading): (&[f64; N], &[f64; 3])| Ray::new(origin, from_fn(|i| heading[i] * factors[i]));
        Some(origins.items().iter().zip(self.0.inputs[0].headings()?).map(ray).collect())
    }

    async fn search(&self, run: Run<'_>) -> Result<u64> {
        let (Layers { options, measure, .. }, [a, b]) = (&self.0, sides(&self.0.inputs));
        let a = Pieces::new(a, a.headings().is_some(), measure);
        if options.faces {
            let surface = Surface::new(b, measure);
            let (b, label) = (Set::from(surface.mesh()), |face| surface.label(surface.object_of(face)));
            return match self.rays::<3>(&a) {
                Some(rays) => self.answer(run, (Set::new(&rays), b), &a, &label).await,
                None => self.answer(run, (a.set::<Segment3<f64>>(), b), &a, &label).await,
            };
        }
        let b = Pieces::new(b, false, measure);
        let label = |segment| b.label(segment);
        if self.0.dimensions() == 2 {
            return match self.rays::<2>(&a) {
                Some(rays) => self.answer(run, (Set::new(&rays), b.set::<Segment2<f64>>()), &a, &label).await,
                None => self.answer(run, (a.set::<Segment2<f64>>(), b.set::<Segment2<f64>>()), &a, &label).await,
            };
        }
        match self.rays::<3>(&a) {
            Some(rays) => self.answer(run, (Set::new(&rays), b.set::<Segment3<f64>>()), &a, &label).await,
            None => self.answer(run, (a.set::<Segment3<f64>>(), b.set::<Segment3<f64>>()), &a, &label).await,
        }
    }

    async fn answer<'l, A: Indexable<Scalar = f64>, B: Indexable<Scalar = f64>, const N: usize>(
        &self,
        run: Run<'_>,
        (a, b): (Set<'_, A>, Set<'_, B>),
        rays: &Pieces<'_>,
        label_of_b: &(dyn Fn(u32) -> (u32, Option<&'l str>) + Sync),
    ) -> Result<u64>
    where
        Cast: JoinQuery<A, B, Output = RayHit<f64, N>>,
    {
        let (measure, has_names) = (&self.0.measure, self.0.has_names());
        let join = run.engine.join_mixed(Cast::within(measure.within.unwrap_or(0.0)), a, b);
        if self.0.options.any {
            let blocked = join.blocked().within(&run.progress).await?;
            let blocked = Vec::from_iter((0..).zip(blocked).filter_map(|(ray, is_blocked)| is_blocked.then_some(ray)));
            return run.emit_all(&blocked, |&ray, row| {
                row.integer(ray);
                has_names.then(|| row.label(rays.label(ray)));
                let mut ends = rays.ends(ray);
                ends.iter_mut().for_each(|end| restore_height(end, measure));
                row.place(Some(ends));
            });
        }
        let fill = |hit: &Hit<RayHit<f64, N>>, row: &mut Row<'_>| {
            let mut result = RayHit { distance: hit.result.distance * measure.scale, ..hit.result };
            restore_height(&mut result.point, measure);
            row.integer(hit.a);
            row.integer(hit.b);
            result.fill(row);
            if has_names {
                row.label(rays.label(hit.a));
                row.label(label_of_b(hit.b));
            }
            row.place(result.place());
        };
        answer!(run, run.progress.clone(), join, fill)
    }
}

impl Search for Casting<'_> {
    fn run<'r>(&'r self, run: Run<'r>) -> Boxed<'r, u64> {
        Box::pin(self.search(run))
    }

    fn inputs(&self) -> String {
        let (layers, [rays, b]) = (&self.0, sides(&self.0.inputs));
        let rays = counted(rays.file().map_or(rays.feature_count(), io::Layer::len), "ray");
        let targets = if layers.options.faces { counted(b.face_count(), "triangle") } else { layers.size(b) };
        layers.with_unit([rays, targets].into_iter())
    }

    /// A ray with no end is drawn until it leaves the box round both inputs.
    fn output_factor(&self) -> f64 {
        self.0.measure.output_factor
    }

    fn scene(&self) -> Result<Scene> {
        let mut scene = self.0.scene()?;
        let corners = || scene.layers.iter().flat_map(Strokes::ends).flatten();
        let low = [0, 1, 2].map(|i| corners().map(|corner| corner[i]).fold(f64::INFINITY, lesser));
        let high = [0, 1, 2].map(|i| corners().map(|corner| corner[i]).fold(f64::NEG_INFINITY, greater));
        let (rays, size) = (&mut scene.layers[0], self.0.dimensions());
        for (ends, &heading) in
            rays.coordinates.chunks_exact_mut(2 * size).zip(self.0.inputs[0].headings().unwrap_or_default())
        {
            let (origin, way) = (crate::geometry::vector::in_space(&ends[..size]), unit(heading));
            let exit = |i: usize| (if way[i] > 0.0 { high[i] } else { low[i] } - origin[i]) / way[i];
            let reach = (0..size).filter(|&i| way[i] != 0.0).map(exit).reduce(lesser).unwrap_or(0.0);
            ends[size..].copy_from_slice(&along(origin, way, reach)[..size]);
        }
        (rays.is_rays, rays.points) = (true, 0);
        Ok(scene)
    }
}
