//! `near`, `nearest` and `cross`

use super::measure::{self, Measure};
use super::results::Results;
use crate::args::{Device, Layers};
use crate::messages::{counted, usage};
use crate::plot::{Scene, Strokes};
use crate::session::Session;
use crate::units::Length;
use anyhow::Result;
use skewline::geodesy::{self, Closest};
use skewline::geometry::Indexable;
use skewline::io::Layer;
use skewline::io::{Cells, Columns, Row};
use skewline::query::{Cross, KNearest, Near};
use skewline::{Hit, Job, JoinQuery, Segment, Set};

/// One or two layers, read and aligned.
struct Loaded<'f> {
    flags: &'f Layers,
    session: Session,
    layers: Vec<Layer>,
}

pub fn near(device: &Device, flags: &Layers, within: Length, radii: bool) -> Result<()> {
    let loaded = Loaded::new(device, flags, radii, false)?;
    match measure::measure(&loaded.layers, flags, Some(within))? {
        Measure::Ellipsoid(_) if radii => Err(usage("--radii does not apply to longitude and latitude")),
        Measure::Ellipsoid(metres) => {
            loaded.on_ellipsoid(|engine, a, b| geodesy::near(engine, Near::within(metres), a, b))
        }
        Measure::Flat(within) => loaded.in_own_dimension(Near::within(within.unwrap_or(0.0))),
    }
}

pub fn nearest(device: &Device, flags: &Layers, k: u32, within: Option<Length>) -> Result<()> {
    let (loaded, query) = (Loaded::new(device, flags, false, false)?, KNearest::new(k));
    match measure::measure(&loaded.layers, flags, within)? {
        Measure::Ellipsoid(metres) => {
            loaded.on_ellipsoid(|engine, a, b| geodesy::nearest(engine, query.within(metres), a, b))
        }
        Measure::Flat(within) => loaded.in_own_dimension(within.map_or(query, |within| query.within(within))),
    }
}

pub fn cross(device: &Device, flags: &Layers) -> Result<()> {
    let loaded = Loaded::new(device, flags, false, true)?;
    measure::warn_of_long_edges(&loaded.layers);
    loaded.join::<_, 2>(Cross::new())
}

type Flat<'a> = Set<'a, Segment<f64, 2>>;

impl<'f> Loaded<'f> {
    fn new(device: &Device, flags: &'f Layers, radii: bool, flat: bool) -> Result<Self> {
        let (session, mut layers) = flags.files.read(device, radii, |reader, source| reader.layer(source))?;
        measure::align(&mut layers, flags, flat);
        Ok(Self { flags, session, layers })
    }

    fn set<'l, const N: usize>(&self, layer: &'l Layer) -> Result<Set<'l, Segment<f64, N>>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let set = Set::new(layer.segments()?);
        let set = layer.radii().map_or(set, |radii| set.radii(radii));
        let joints = layer.vertex_ids().filter(|_| self.layers.len() == 1 && !self.flags.adjacent);
        Ok(joints.map_or(set, |ids| set.vertex_ids(ids)))
    }

    fn sides(&self) -> [&Layer; 2] {
        [&self.layers[0], &self.layers[self.layers.len() - 1]]
    }

    fn results<C: Cells>(&self) -> Result<Results> {
        let [a, b] = self.sides();
        let is_lonlat = measure::is_lonlat(&self.layers);
        let mut layout = C::columns(Columns::default().integers("a,b"))
            .texts("a_id", a.labels().width())
            .texts("b_id", b.labels().width());
        layout = layout.numbers(if a.radii().is_some() { "a_radius,b_radius" } else { "" });
        (layout.has_z, layout.epsg) = (a.dimensions() == 3, a.crs.epsg.or(b.crs.epsg).filter(|_| !is_lonlat));
        let strokes = |layer: &Layer| Strokes {
            name: layer.name().into(),
            is_tracks: false,
            dimensions: layer.dimensions(),
            coordinates: layer.coordinates().to_vec(),
        };
        let scene = || Scene {
            layers: self.layers.iter().map(strokes).collect(),
            is_lonlat,
            metres_a_unit: a.crs.metres_a_unit.or(b.crs.metres_a_unit),
        };
        Results::new(&self.session, &self.flags.files.output, layout, "pair", scene)
    }

    fn fill_ids<C>(&self, hit: &Hit<C>, row: &mut Row<'_>) {
        let sides = self.sides().into_iter().zip([hit.a, hit.b]);
        sides.clone().for_each(|(layer, segment)| row.label(layer.feature(segment)));
        sides
            .filter_map(|(layer, segment)| layer.radii()?.get(segment as usize))
            .for_each(|&radius| row.number(radius));
    }

    fn finish(&self, results: Results) -> Result<()> {
        let sizes: Vec<String> = self.layers.iter().map(|layer| counted(layer.len(), "segment")).collect();
        results.finish(&self.session, &sizes.join(" and "))
    }

    fn in_own_dimension<Q: JoinQuery<Segment<f64, 2>, Output: Cells> + JoinQuery<Segment<f64, 3>, Output: Cells>>(
        &self,
        query: Q,
    ) -> Result<()> {
        if self.layers[0].dimensions() == 2 { self.join::<Q, 2>(query) } else { self.join::<Q, 3>(query) }
    }

    fn join<Q: JoinQuery<Segment<f64, N>, Output: Cells>, const N: usize>(&self, query: Q) -> Result<()>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let (a, b) = (self.set::<N>(&self.layers[0])?, self.layers.get(1).map(|b| self.set(b)).transpose()?);
        let (engine, mut results) = (&self.session.engine, self.results::<Q::Output>()?);
        let join = b.map_or_else(|| engine.self_join(query, a), |b| engine.join(query, a, b));
        results.stream(&self.session, join, |hit, row| self.fill_ids(hit, row))?;
        self.finish(results)
    }

    fn on_ellipsoid(
        &self,
        search: impl for<'a> FnOnce(&'a skewline::Engine, Flat<'a>, Option<Flat<'a>>) -> Job<'a, Vec<Hit<Closest>>>,
    ) -> Result<()> {
        let (a, b) = (self.set(&self.layers[0])?, self.layers.get(1).map(|b| self.set(b)).transpose()?);
        let hits = self.session.run(search(&self.session.engine, a, b))?;
        let mut results = self.results::<Closest>()?;
        results.add_hits(&hits, &|hit, row| self.fill_ids(hit, row))?;
        self.finish(results)
    }
}
