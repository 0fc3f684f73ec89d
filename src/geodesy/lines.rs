//! Distances in metres between segments and features given in longitude and latitude.

use super::Closest;
use super::arc::Edges;
use super::ellipsoid::Position;
use super::surface::Surface;
use crate::error::require;
use crate::features::search::{Request, Taker};
use crate::features::{FeatureHit, FeatureJoin, FeatureQuery, Features};
use crate::geometry::{Hit, NearestPoints, Segment2};
use crate::query::{KNearest, Near};
use crate::{Engine, Job, Set};

impl<Q> FeatureJoin<'_, Q, 2> {
    /// Takes the coordinates as `[longitude, latitude]`, and measures in metres on the WGS 84 ellipsoid.
    ///
    /// Distances are good to 1 mm + 10⁻⁹ of themselves, at any range. Points stay in degrees, as does `offset`.
    /// A polygon's inside is its smaller side, unless its edges are straight and it does not go round a pole:
    /// then it is as on the map. Radii do not apply.
    ///
    /// ```
    /// use skewline::{Engine, features::Features, geodesy::Edges, query::KNearest};
    ///
    /// let (town, route) = (Features::points(&[[0.0, 60.0]]), Features::lines(&[[-60.0, 50.0], [60.0, 50.0]], &[0, 2]));
    /// let hits = Engine::new().join_features(KNearest::new(1), &town, &route).on_earth(Edges::Geodesic).collect().run()?;
    /// assert_eq!(hits[0].result.d[1].round(), 67.0);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn on_earth(mut self, edges: Edges) -> Self {
        self.start = match edges {
            Edges::Straight => |request, taker| start(Edges::Straight, request, taker),
            Edges::Geodesic => |request, taker| start(Edges::Geodesic, request, taker),
        };
        self
    }
}

fn start<'r>(edges: Edges, request: Request<'r, 2>, taker: Taker<'r, 2>) -> Job<'r, ()> {
    Job::new(move |progress| async move {
        require(!request.has_radii(), "radii", "do not apply on the ellipsoid")?;
        let space = if edges == Edges::Geodesic { "geodesic" } else { "straight" };
        request.run(space, |degrees, kept| Surface::new(edges, degrees, kept), taker, progress).await
    })
}

/// The pairs of segments within so many metres, among `a` or between `a` and `b`, sorted as a join's hits are.
///
/// Points are `[longitude, latitude]`, and a segment is straight in those, as in GeoJSON; it goes
/// the short way across 180°. Distances are good to 1 mm + 10⁻⁹ of themselves.
/// Segments that meet are exactly 0 apart. The sets' exclusions apply; radii do not.
/// [`FeatureJoin::on_earth`] also takes points, polygons and geodesics, and can stream its hits.
///
/// ```
/// use skewline::{Engine, Segment, Set, geodesy, query::Near};
///
/// let roads = [Segment::new([10.0, 60.0], [10.0, 60.1]), Segment::new([10.01, 60.0], [10.02, 60.0])];
/// let hits = geodesy::near(&Engine::new(), Near::within(1000.0), Set::new(&roads), None).run()?;
/// assert_eq!(hits[0].result.distance.round(), 558.0);
/// # Ok::<(), skewline::Error>(())
/// ```
pub fn near<'a>(
    engine: &'a Engine,
    query: Near,
    a: Set<'a, Segment2<f64>>,
    b: Option<Set<'a, Segment2<f64>>>,
) -> Job<'a, Vec<Hit<Closest>>> {
    join(engine, query, a, b)
}

/// Each segment's k nearest, on the terms of [`near`].
pub fn nearest<'a>(
    engine: &'a Engine,
    query: KNearest,
    a: Set<'a, Segment2<f64>>,
    b: Option<Set<'a, Segment2<f64>>>,
) -> Job<'a, Vec<Hit<Closest>>> {
    join(engine, query, a, b)
}

fn join<'a>(
    engine: &'a Engine,
    query: impl FeatureQuery<2, Output = NearestPoints<f64, 2>> + Send,
    a: Set<'a, Segment2<f64>>,
    b: Option<Set<'a, Segment2<f64>>>,
) -> Job<'a, Vec<Hit<Closest>>> {
    let closest = |FeatureHit { a, b, result: NearestPoints { s, t, c, d, p, distance, .. }, .. }| {
        let [c, d, p] =
            [c, d, p].map(|[longitude, latitude]: [f64; 2]| Position::new(longitude, latitude.clamp(-90.0, 90.0)));
        Hit::new(a, b, Closest::new([s, t], [c, d, p], distance))
    };
    Job::new(move |progress| async move {
        let (a, b) = (Features::segments(a), b.map(Features::segments));
        let join = FeatureJoin::new(engine, query, &a, b.as_ref()).on_earth(Edges::Straight).limit(u64::MAX);
        Ok(join.collect().within(&progress).await?.into_iter().map(closest).collect())
    })
}
