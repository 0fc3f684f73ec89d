//! `near`, `nearest` and `cross`

use super::features::FeatureRows;
use super::layers::Loaded;

use crate::args::{By, Device, Layers};
use crate::messages::usage;
use crate::units::Length;
use anyhow::Result;
use skewline::geometry::Indexable;
use skewline::io::{Cells, Layer, Row};
use skewline::query::{Cross, KNearest, Near};
use skewline::{Hit, JoinQuery, Segment, Set};

pub fn near(device: &Device, flags: &Layers, within: Length, radii: bool) -> Result<()> {
    let loaded = Loaded::new(device, flags, Some(within), radii, false)?;
    let measure = &loaded.measure;
    if radii && (measure.on_earth.is_some() || measure.projection.is_some()) {
        return Err(usage("--radii does not apply to longitude and latitude, or to distances on the ellipsoid"));
    }
    let query = Near::within(measure.within.unwrap_or(0.0));
    match (loaded.is_plain(), loaded.layers[0].dimensions()) {
        (true, 2) => loaded.join::<_, 2>(query),
        (true, _) => loaded.join::<_, 3>(query),
        (false, 2) => FeatureRows::<2>::new(&loaded)?.stream(query, |join| measure.applied_to(join)),
        (false, _) => FeatureRows::<3>::new(&loaded)?.stream(query, |join| join),
    }
}

pub fn nearest(device: &Device, flags: &Layers, k: u32, ties: bool, within: Option<Length>) -> Result<()> {
    let loaded = Loaded::new(device, flags, within, false, false)?;
    let measure = &loaded.measure;
    let query = measure.within.into_iter().fold(KNearest::new(k), KNearest::within);
    match (loaded.is_plain() && !ties, loaded.layers[0].dimensions()) {
        (true, 2) => loaded.join::<_, 2>(query),
        (true, _) => loaded.join::<_, 3>(query),
        (false, 2) => FeatureRows::<2>::new(&loaded)?
            .stream(query, |join| measure.applied_to(if ties { join.ties() } else { join })),
        (false, _) => FeatureRows::<3>::new(&loaded)?.stream(query, |join| if ties { join.ties() } else { join }),
    }
}

pub fn cross(device: &Device, flags: &Layers) -> Result<()> {
    let loaded = Loaded::new(device, flags, None, false, true)?;
    let measure = &loaded.measure;
    match flags.by {
        _ if loaded.is_plain() => loaded.join::<_, 2>(Cross::new()),
        By::Point => FeatureRows::new(&loaded)?.places(),
        _ => FeatureRows::new(&loaded)?.stream(Cross::new(), |join| measure.applied_to(join)),
    }
}

impl Loaded<'_> {
    /// Whether a join of bare segments gives all that is wanted.
    fn is_plain(&self) -> bool {
        self.flags.by == By::Segment && !self.has_points() && self.measure.is_plain()
    }

    fn set<'l, const N: usize>(&self, layer: &'l Layer) -> Result<Set<'l, Segment<f64, N>>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let set = Set::new(layer.segments()?);
        let set = layer.radii().map_or(set, |radii| set.radii(radii));
        Ok(layer.vertex_ids().filter(|_| self.skips_joints()).map_or(set, |ids| set.vertex_ids(ids)))
    }

    fn fill_ids<C>(&self, hit: &Hit<C>, row: &mut Row<'_>) {
        let sides = self.sides().into_iter().zip([hit.a, hit.b]);
        sides.clone().for_each(|(layer, segment)| row.label(layer.feature(segment)));
        sides
            .filter_map(|(layer, segment)| layer.radii()?.get(segment as usize))
            .for_each(|&radius| row.number(radius));
    }

    fn join<Q: JoinQuery<Segment<f64, N>, Output: Cells>, const N: usize>(&self, query: Q) -> Result<()>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let (a, b) = (self.set::<N>(&self.layers[0])?, self.layers.get(1).map(|b| self.set(b)).transpose()?);
        let (engine, widths) = (&self.session.engine, self.sides().map(|layer| layer.labels().width()));
        let mut results = self.results(Q::Output::columns, widths, |columns| columns)?;
        let join = b.map_or_else(|| engine.self_join(query, a), |b| engine.join(query, a, b));
        results.stream(&self.session, join, |hit, row| self.fill_ids(hit, row))?;
        self.finish(results, &self.sizes())
    }
}
