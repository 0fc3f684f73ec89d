//! Works out what a distance means on a pair of layers, and says so where it could mislead.

use super::notes::Notes;
use super::systems::{self, is_lonlat};
use super::units::{MICROMETRE, unit_name};
use super::{Coordinates, Input, Length, Options};
use crate::geodesy::Edges;
use crate::io::messages::{counted, usage};
use crate::io::{Crs, Format, MapProjection, Vertices};
use anyhow::{Result, bail, ensure};

/// A projection whose scale is within this share of true is used as it is.
const SCALE_TOLERANCE: f64 = 0.01;
pub const TAKEN_AS_METRES: &str = "the coordinates are taken to be in metres; `unit` or `crs` says otherwise";
const DEGREES_OR_METRES: &str =
    "its coordinates could be degrees or metres; say which with `coordinates=lonlat` or `coordinates=planar`";

pub struct Measure {
    /// In metres on the ellipsoid, and otherwise in the layers' own unit.
    pub within: Option<f64>,
    /// Set if distances are measured on the ellipsoid.
    pub on_earth: Option<Edges>,
    /// Set if the layers are in a projection that is not true to scale.
    pub projection: Option<MapProjection>,
    /// What a length is multiplied by when it is written.
    pub scale: f64,
    /// What it is then multiplied by, to be in the unit that the caller asked for.
    pub output_factor: f64,
    /// What z is multiplied by to be in the unit of x and y.
    pub height_factor: f64,
    /// What lengths are written in, if that is known.
    pub unit: Option<String>,
}

impl Measure {
    pub fn flat(within: Option<f64>) -> Self {
        Self {
            within,
            on_earth: None,
            projection: None,
            scale: 1.0,
            output_factor: 1.0,
            height_factor: 1.0,
            unit: None,
        }
    }

    fn ground(within: Option<Length>, edges: Edges) -> Result<Self> {
        let within = within.map(Length::on_earth).transpose()?;
        Ok(Self { on_earth: Some(edges), unit: Some("metres on the ground".into()), ..Self::flat(within) })
    }

    fn unprojected(within: Option<Length>, projection: MapProjection) -> Result<Self> {
        let ground = Self { projection: Some(projection), ..Self::ground(within, Edges::Straight)? };
        Ok(Self { on_earth: ground.on_earth.filter(|_| ground.within != Some(0.0)), ..ground })
    }

    /// Whether the file's own numbers are measured and written as they are.
    pub fn is_plain(&self) -> bool {
        self.on_earth.is_none()
            && self.projection.is_none()
            && [self.scale, self.output_factor, self.height_factor] == [1.0; 3]
    }
}

/// The metres to a unit of a layer's coordinates, if anything says. `asked` is the length that is to be measured.
pub fn metres_a_unit(crs: &Crs, format: Format, options: &Options, asked: Option<Length>) -> Option<f64> {
    let is_written_small = options.output_unit.is_some_and(|unit| unit <= MICROMETRE);
    let is_microscopic = format == Format::Swc && (asked.is_some_and(Length::is_microscopic) || is_written_small);
    crs.metres_a_unit.or(options.unit).or(is_microscopic.then_some(MICROMETRE))
}

/// How many edges span much longitude.
struct LongEdges {
    over_half_a_turn: usize,
    whole_turns: usize,
}

fn long_edges(layer: &Input<'_>) -> std::sync::Arc<LongEdges> {
    layer.shelf.get(|| {
        let mut long = LongEdges { over_half_a_turn: 0, whole_turns: 0 };
        layer.for_each_edge(&mut |start, end| {
            let (east, is_at_pole) = ((end[0] - start[0]).abs(), start[1].abs() == 90.0 && end[1] == start[1]);
            long.over_half_a_turn += usize::from(east > 180.0);
            long.whole_turns += usize::from(east > 359.999 && !is_at_pole);
        });
        long
    })
}

fn may_be_lonlat(layer: &Input<'_>) -> bool {
    layer.crs.is_lonlat.is_none() && layer.is_map() && layer.fits_lonlat()
}

/// In flat coordinates an edge from 170° to -170° goes the long way round, which is seldom what was meant.
pub fn warn_of_long_edges(layers: &[Input<'_>], notes: &Notes) {
    let is_certain = is_lonlat(layers);
    for layer in layers.iter().filter(|layer| is_certain || may_be_lonlat(layer)) {
        if let count @ 1.. = long_edges(layer).over_half_a_turn {
            notes.warn(format_args!(
                "{}: {}it has {} spanning over 180° of longitude, taken the long way round; `edges=geodesic` takes the short way",
                layer.name,
                if is_certain { "" } else { "if its coordinates are degrees, " },
                counted(count, "edge")
            ));
        }
    }
}

/// The ends of an edge from -180° to 180° are on one meridian, so a box round the world has no width.
fn warn_of_whole_turns(layers: &[Input<'_>], notes: &Notes) {
    for layer in layers {
        if let count @ 1.. = long_edges(layer).whole_turns {
            notes.warn(format_args!(
                "{}: it has {} spanning 360° of longitude, which as a geodesic stays on one meridian; add vertices between the ends",
                layer.name,
                counted(count, "edge")
            ));
        }
    }
}

fn described(metres: f64) -> String {
    match unit_name(metres) {
        _ if metres == 1.0 => "metres".into(),
        name if name.contains(' ') => format!("the layer's own unit of {name}"),
        name => format!("the layer's own unit, {name}"),
    }
}

/// A `within` of 0 asks only which shapes meet, which no projection changes.
pub fn measure(layers: &mut [Input<'_>], options: &Options, within: Option<Length>, notes: &Notes) -> Result<Measure> {
    let crs = systems::of_results(layers);
    let metres_a_unit = layers.iter().find_map(|layer| metres_a_unit(&crs, layer.format(), options, within));
    if options.unit.is_some_and(|given| crs.is_lonlat == Some(true) || metres_a_unit != Some(given)) {
        notes.note("the layers state their own unit, so `unit` does not apply");
    }
    let mut measure = if options.wants_metres() || within.is_some_and(|length| length.has_unit) {
        in_metres(layers, options, within, &crs, metres_a_unit, notes)?
    } else {
        note_degrees(layers, notes);
        warn_of_long_edges(layers, notes);
        Measure {
            unit: metres_a_unit.filter(|_| !is_lonlat(layers)).map(described),
            ..Measure::flat(within.map(|length| length.value))
        }
    };
    if let Some(wanted) = options.output_unit {
        ensure!(wanted > 0.0 && wanted.is_finite(), usage("`output_unit` must be more than 0 metres"));
        let own = match measure {
            Measure { on_earth: None, projection: None, unit: None, .. } => {
                return Err(usage(
                    "`output_unit` needs lengths in a known unit; give `unit`, or `metres=true` for longitude and latitude",
                ));
            }
            Measure { on_earth: None, projection: None, scale, .. } => metres_a_unit.unwrap_or(1.0) / scale,
            _ => 1.0,
        };
        (measure.output_factor, measure.unit) = (own / wanted, Some(unit_name(wanted)));
    }
    if let Some((height, across)) =
        crs.metres_a_height_unit.zip(crs.metres_a_unit).filter(|_| layers[0].dimensions() == 3)
        && (height / across - 1.0).abs() > 1e-12
    {
        notes
            .note(format_args!("heights are in a unit of {height} m, and are converted to that of x and y to measure"));
        measure.height_factor = height / across;
    }
    Ok(measure)
}

/// For a join that takes its coordinates as flat: refuses a length with a unit where the projection is not true to scale.
pub fn require_true_scale(crs: &Crs, length: Length, point: Option<[f64; 3]>) -> Result<()> {
    if let Some(((projection, [x, y, _]), unit)) =
        crs.projection().zip(point).zip(crs.metres_a_unit).filter(|_| length.has_unit && length.value > 0.0)
    {
        let is_true = |to: [f64; 2]| {
            projection.ground_distance([x, y], to).is_some_and(|metres| (metres / unit - 1.0).abs() <= SCALE_TOLERANCE)
        };
        ensure!(
            is_true([x + 1.0, y]) && is_true([x, y + 1.0]),
            "{crs} is not true to scale at the data, and this join takes it as flat; give the length no unit"
        );
    }
    Ok(())
}

/// The metres to a unit of a flat system, unless it is too far from true to scale at these points to be used as it is.
pub fn true_unit(crs: &Crs, points: &[[f64; 2]]) -> Option<f64> {
    let vertices = Vertices { coordinates: points.as_flattened(), dimensions: 2 };
    let is_true = |projection: MapProjection| (projection.worst_scale_at(vertices) - 1.0).abs() <= SCALE_TOLERANCE;
    crs.metres_a_unit.filter(|_| crs.projection().is_none_or(is_true))
}

/// Whether x and y could be a longitude and a latitude in degrees.
pub fn fits_lonlat([x, y, _]: [f64; 3]) -> bool {
    x.abs() <= 360.0 && y.abs() <= 90.0
}

/// The metres to a unit of the tables of motion with the columns x and y. `name` is that of the first.
pub fn plain_unit(
    options: &Options,
    within: Length,
    (name, has_height): (&str, bool),
    mut positions: impl Iterator<Item = [f64; 3]> + Clone,
    notes: &Notes,
) -> Result<f64> {
    let coordinates = options.coordinates;
    let (crs, first) = (options.crs.clone().unwrap_or_default(), positions.clone().next());
    if crs.is_lonlat == Some(true) || coordinates == Some(Coordinates::Lonlat) {
        let option = if crs.is_lonlat == Some(true) { "`crs`" } else { "`coordinates`" };
        return Err(usage(format_args!("{option} takes x and y as degrees; name them with `columns=lon=x,lat=y`")));
    }
    let unit = crs.metres_a_unit.or(options.unit);
    if within.has_unit && unit.is_none() && coordinates.is_none() && first.is_some() {
        ensure!(has_height || !positions.all(fits_lonlat), "{name}: {DEGREES_OR_METRES}");
        notes.note(TAKEN_AS_METRES);
    }
    require_true_scale(&crs, within, first).map(|()| unit.unwrap_or(1.0))
}

fn note_degrees(layers: &[Input<'_>], notes: &Notes) {
    if let Some(degrees) = layers.iter().find_map(|layer| layer.crs.degrees_a_unit) {
        notes.note(format_args!(
            "the coordinates are longitude and latitude, so distances are in their unit of {degrees:.6}°"
        ));
    } else if is_lonlat(layers) {
        notes.note(
            "the coordinates are longitude and latitude, so distances are in degrees; `metres=true`, or a unit as in `within=200m`, measures on the ellipsoid",
        );
    } else if layers.iter().all(may_be_lonlat) {
        notes.note(
            "distances are in the coordinates' own units: degrees, if these are longitude and latitude (see `coordinates`)",
        );
    }
}

fn in_metres(
    layers: &mut [Input<'_>],
    options: &Options,
    within: Option<Length>,
    crs: &Crs,
    metres_a_unit: Option<f64>,
    notes: &Notes,
) -> Result<Measure> {
    let is_geodesic = options.edges == Edges::Geodesic;
    if let Some(at) = layers.iter().position(|layer| layer.crs.degrees_a_unit.is_some()) {
        let Some(projection) = crs.projection().filter(|_| !is_geodesic) else {
            bail!(
                "{}: the longitude and latitude of its system, {}, are not in degrees; `ogr2ogr -t_srs EPSG:4326` converts it",
                layers[at].name,
                layers[at].crs
            );
        };
        return Measure::unprojected(within, projection);
    }
    let is_projected =
        |layer: &&Input<'_>| !layer.is_empty() && (layer.crs.is_lonlat == Some(false) || !layer.fits_lonlat());
    if let Some(layer) = layers.iter().find(is_projected).filter(|_| is_geodesic) {
        let place = layer.beyond_lonlat().map_or(String::new(), |place| format!(" ({place})"));
        bail!("{}: its coordinates are not longitude and latitude, which `edges=geodesic` needs{place}", layer.name);
    }
    if is_geodesic {
        warn_of_whole_turns(layers, notes);
    }
    if is_geodesic || is_lonlat(layers) {
        return Measure::ground(within, if is_geodesic { Edges::Geodesic } else { Edges::Straight });
    }
    require_flat(layers, options, crs, metres_a_unit, notes)?;
    if let Some(projection) = crs.projection() {
        if options.lookup.as_ref().is_some_and(|lookup| lookup.on_ellipsoid) {
            return Measure::unprojected(within, projection);
        }
        let scales = layers.iter().map(|layer| layer.worst_scale(crs, &projection));
        if let Some(scale) = scales.into_iter().find(|scale| (scale - 1.0).abs() > SCALE_TOLERANCE) {
            notes.note(format_args!(
                "{crs} has a scale of {scale:.3} at the data, so lengths are measured on the ellipsoid, in metres"
            ));
            systems::set_dimensions(layers, options, 2, notes);
            return Measure::unprojected(within, projection);
        }
    }
    let unit = metres_a_unit.unwrap_or(1.0);
    match metres_a_unit {
        None if options.coordinates.is_none() => notes.note(TAKEN_AS_METRES),
        Some(_) if options.output_unit.is_some() => {}
        Some(_) if unit != 1.0 && options.metres => {
            notes.note(format_args!("lengths are in metres, and points in {}", described(unit)))
        }
        Some(_) if unit != 1.0 => notes
            .note(format_args!("results are in {}; `output_unit` chooses another for the lengths", described(unit))),
        _ => {}
    }
    // Asking for metres gives a bare number its unit.
    let within = within.map(|length| if length.has_unit { length.in_unit(unit) } else { length.value / unit });
    let (scale, written) = if options.metres { (unit, 1.0) } else { (1.0, unit) };
    Ok(Measure { scale, unit: Some(described(written)), ..Measure::flat(within) })
}

/// Refuses to take coordinates as lengths if they may be degrees, or are in a unit that is not known.
fn require_flat(
    layers: &[Input<'_>],
    options: &Options,
    crs: &Crs,
    metres_a_unit: Option<f64>,
    notes: &Notes,
) -> Result<()> {
    if let Some(layer) = layers.iter().find(|layer| layer.crs.is_lonlat == Some(true) && !layer.is_empty()) {
        let beyond = layers.iter().find(|layer| !layer.fits_lonlat()).unwrap_or(layer);
        let why = if options.coordinates.is_some() {
            "they are taken to be".into()
        } else {
            format!("{} says they should be", layer.name)
        };
        bail!(
            "{}: its coordinates are not longitude and latitude, as {why} ({}); `coordinates=planar` takes them as metres",
            beyond.name,
            beyond.beyond_lonlat().unwrap_or_default()
        );
    }
    if let Some(cause) = crs.fault() {
        let name = &layers.iter().find(|layer| *layer.crs == *crs).unwrap_or(&layers[0]).name;
        if metres_a_unit.is_none() && options.coordinates.is_none() {
            bail!(
                "{name}: its system, {crs}, is not understood ({cause}); say what it is with `crs`, `unit` or `coordinates`"
            );
        }
        notes.warn(format_args!(
            "{name}: its system, {crs}, is not understood ({cause}), so it is taken to be true to scale"
        ));
    }
    let is_said = metres_a_unit.is_some() || layers.iter().any(|layer| layer.crs.is_lonlat.is_some());
    if !is_said && layers.iter().all(|layer| layer.fits_lonlat() && layer.dimensions() == 2) {
        bail!("{}: {DEGREES_OR_METRES}", layers[0].name);
    }
    Ok(())
}
