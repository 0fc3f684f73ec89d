//! Works out what a length means among the inputs of a join.

use super::Command;
use super::reading::Reading;
use super::seam::Longitudes;
use super::systems::RowSystem;
use crate::geodesy::{Edges, stretch};
use crate::geometry::Segment2;
use crate::geometry::vector::{along, sub};
use crate::io::messages::{counted, usage};
use crate::io::{Crs, Format, MapProjection, SystemChange};
use crate::layers::notes::Notes;
use crate::layers::units::{MICROMETRE, unit_name};
use crate::layers::{By, Coordinates, Input, Length, Options};
use crate::store::Origin;
use anyhow::{Result, bail, ensure};

/// A projection whose scale is within this share of true is used as it is.
const SCALE_TOLERANCE: f64 = 0.01;
/// Where B's scale on the map of A is beyond this, B may reach round that map's rim.
const MOST_SCALE: f64 = 8.0;

pub(in crate::layers) struct Measure {
    /// In metres if lengths are on the ground, and otherwise in the unit of the coordinates.
    pub within: Option<f64>,
    /// Of rays, in the unit of the coordinates.
    pub clearance: Option<f64>,
    /// Whether lengths are metres on the ground.
    pub is_on_ground: bool,
    /// Set if distances are measured on the ellipsoid too. What only asks whether shapes meet can stay on the map.
    pub on_earth: Option<Edges>,
    /// The map that the rows are on, if lengths are on the ground and that is not longitude and latitude.
    pub projection: Option<MapProjection>,
    /// Whether an edge crosses 180° of longitude.
    pub wraps: bool,
    /// Whether longitudes were shifted by whole turns, to join such edges on a flat map.
    pub is_shifted: bool,
    /// What a length is multiplied by when it is written.
    pub scale: f64,
    /// What z was multiplied by to be in the unit of x and y.
    pub height_factor: f64,
    /// What lengths are written in, if that is known.
    pub unit: Option<String>,
    /// The metres in a unit of flat coordinates, if anything says.
    pub metres_a_unit: Option<f64>,
}

/// What the rules know of a join.
struct Asked<'a> {
    command: Command,
    inputs: &'a [Input<'a>],
    system: &'a RowSystem,
    options: &'a Options,
    notes: &'a Notes,
    within: Option<Length>,
    metres_a_unit: Option<f64>,
    /// Whether the rows depend on distances, and not only on what meets.
    measures_distances: bool,
    /// Whether they hold any length.
    has_lengths: bool,
    has_faces: bool,
    is_planar: bool,
}

/// Where lengths are measured.
enum Space {
    Flat,
    Lonlat(Edges),
    /// With whether B may reach round the rim of the map.
    Unprojected(MapProjection, bool),
}

impl Measure {
    pub(super) fn decide(
        command: Command,
        inputs: &[Input<'_>],
        system: &RowSystem,
        reading: &Reading,
        options: &Options,
        notes: &Notes,
    ) -> Result<Self> {
        let within = command.reach(options);
        let has_skeleton = inputs.iter().any(|input| input.stored.about.format == Some(Format::Swc));
        let has_unit =
            options.wants_metres() || options.output_unit.is_some() || within.is_some_and(|length| length.has_unit);
        let measures_distances = command == Command::Nearest
            || within.is_some_and(|length| length.value > 0.0)
            || (command == Command::Cast && options.clearance.is_some())
            || inputs.iter().any(Input::has_radii);
        let has_along = || reading.by != By::Segment || inputs.iter().any(|input| input.stored.contents().points);
        let has_lengths = match command {
            _ if measures_distances => true,
            Command::Near | Command::Cross => options.lookup.is_none() && has_along(),
            Command::Cast => !options.any,
            _ => command.cuts_lines(),
        };
        let asked = Asked {
            command,
            inputs,
            system,
            options,
            notes,
            within,
            // Many skeletons count in voxels, so their unit is assumed only where one is needed.
            metres_a_unit: system
                .crs
                .metres_a_unit
                .or(options.unit)
                .or((has_skeleton && has_unit).then_some(MICROMETRE)),
            measures_distances,
            has_lengths,
            has_faces: reading.mesh.is_some(),
            is_planar: options.coordinates == Some(Coordinates::Planar) || (options.in_3d && system.is_lonlat),
        };
        if options.unit.is_some_and(|given| system.is_lonlat || asked.metres_a_unit != Some(given)) {
            notes.note("the layers state their own unit, so `unit` does not apply");
        }
        let mut measure = match asked.space()? {
            Space::Flat => asked.flat(reading.dimensions)?,
            space => asked.on_ground(space)?,
        };
        if let Some(wanted) = options.output_unit {
            ensure!(wanted > 0.0 && wanted.is_finite(), usage("`output_unit` must be more than 0 metres"));
            ensure!(measure.unit.is_some(), usage("`output_unit` needs lengths in a known unit; give `unit`"));
            measure.scale = if measure.is_on_ground { 1.0 } else { asked.metres_a_unit.unwrap_or(1.0) } / wanted;
            measure.unit = Some(unit_name(wanted));
        }
        Ok(measure)
    }

    /// Measures on the ellipsoid after all, since the map does not reach all of B.
    pub(super) fn leave_map(&mut self, projection: MapProjection) {
        if !self.is_on_ground {
            let unit = self.metres_a_unit.unwrap_or(1.0);
            self.within = self.within.map(|within| within * unit);
            self.scale /= unit;
        }
        self.is_on_ground = true;
        self.on_earth = Some(Edges::Straight);
        self.projection = Some(projection);
    }

    /// The metres on the ground from the start of an edge on the map to a parameter.
    pub fn ground_length(&self, edge: Segment2<f64>, share: f64) -> f64 {
        let Some(projection) = &self.projection else { return stretch::length(edge, share) };
        projection.ground_distance(edge.start, along(edge.start, sub(edge.end, edge.start), share)).unwrap_or(f64::NAN)
    }

    /// A length in the unit of flat coordinates.
    pub fn in_own_unit(&self, length: Length) -> f64 {
        length.in_unit(self.metres_a_unit.unwrap_or(1.0))
    }
}

fn described(metres: f64) -> String {
    match unit_name(metres) {
        _ if metres == 1.0 => "metres".into(),
        name if name.contains(' ') => format!("the layer's own unit of {name}"),
        name => format!("the layer's own unit, {name}"),
    }
}

fn is_true(scale: f64) -> bool {
    (scale - 1.0).abs() <= SCALE_TOLERANCE
}

/// The metres to a unit of a flat system, unless it is too far from true to scale at these points to be used as it is.
pub fn true_unit(crs: &Crs, points: &[[f64; 2]]) -> Option<f64> {
    crs.metres_a_unit.filter(|_| crs.projection().is_none_or(|projection| is_true(projection.worst_scale(points))))
}

/// The first feature that is no longitude and latitude, such as " (feature 3 is at 10, 91)".
fn beyond_lonlat(input: &Input<'_>) -> String {
    let geometry = input.geometry();
    geometry.vertices().first_beyond_lonlat().map_or(String::new(), |vertex| {
        let [x, y] = geometry.in_plan(vertex as u32);
        format!(" (feature {} is at {x}, {y})", geometry.feature_of(vertex as u32))
    })
}

impl Asked<'_> {
    /// The inputs that are not converted.
    fn in_row_system(&self) -> &[Input<'_>] {
        &self.inputs[..self.inputs.len() - usize::from(self.system.converts_b)]
    }

    fn has_unit(&self) -> bool {
        self.options.wants_metres()
            || self.within.into_iter().chain(self.options.clearance).any(|length| length.has_unit)
    }

    /// An index that is only asked what meets takes degrees as GeoPandas does.
    fn takes_degrees_as_flat(&self) -> bool {
        let asks_what_meets = self.options.lookup.is_some() && self.command == Command::Cross;
        self.is_planar || (asks_what_meets && !self.options.edges_are_stated && !self.options.wants_metres())
    }

    fn space(&self) -> Result<Space> {
        let (RowSystem { crs, is_lonlat, .. }, options, name) = (self.system, self.options, self.inputs[0].name());
        let says_geodesic = self
            .inputs
            .iter()
            .find(|input| input.stored.about.has_geodesic_edges && !input.stored.contents().is_only_points());
        if options.edges == Edges::Geodesic || (says_geodesic.is_some() && !options.edges_are_stated && !self.is_planar)
        {
            return self
                .geodesics(says_geodesic.filter(|_| options.edges != Edges::Geodesic))
                .map(|()| Space::Lonlat(Edges::Geodesic));
        }
        if self.is_planar {
            return Ok(Space::Flat);
        }
        self.require_one_way_round()?;
        if crs.is_lonlat == Some(true) && self.has_lengths {
            ensure!(
                !crs.is_unearthly(),
                "{name}: its system, {crs}, is not of the Earth; project it first, or take its degrees as flat with `coordinates=planar`"
            );
        }
        if let Some(projection) = crs.projection() {
            return Ok(self.on_map(projection));
        }
        ensure!(
            crs.degrees_a_unit.is_none() || !self.has_lengths,
            "{name}: the longitude and latitude of its system, {crs}, are not in degrees; `ogr2ogr -t_srs EPSG:4326` converts it"
        );
        if *is_lonlat {
            return Ok(Space::Lonlat(Edges::Straight));
        }
        if self.measures_distances || self.command.cuts_lines() || self.has_unit() {
            self.require_flat()?;
        }
        Ok(Space::Flat)
    }

    /// `file` is the input that asks for them, unless the options do.
    fn geodesics(&self, file: Option<&Input<'_>>) -> Result<()> {
        let asker = file.map_or("`edges=geodesic`".into(), |file| format!("the geodesic edges of {}", file.name()));
        ensure!(
            self.command.lists_pairs() && !self.has_faces,
            usage(format_args!(
                "this join takes edges as straight, and cannot follow {asker}; say so with `edges=straight`"
            ))
        );
        for input in self.in_row_system().iter().filter(|input| !input.is_empty()) {
            let (name, crs) = (input.name(), &input.crs);
            ensure!(
                crs.degrees_a_unit.is_none(),
                "{name}: the longitude and latitude of its system, {crs}, are not in degrees; `ogr2ogr -t_srs EPSG:4326` converts it"
            );
            if crs.is_lonlat == Some(false) || !input.stored.fits_lonlat() {
                let need = if file.is_some() { "need, unless `edges=straight` is given" } else { "needs" };
                bail!(
                    "{name}: its coordinates are not longitude and latitude, which {asker} {need}{}",
                    beyond_lonlat(input)
                );
            }
            // The ends of an edge from -180° to 180° are on one meridian, so a box round the world has no width.
            if let count @ 1.. = Longitudes::of(input).whole_turns {
                self.notes.warn(format_args!(
                    "{name}: it has {} spanning 360° of longitude, which as a geodesic stays on one meridian; add vertices between the ends",
                    counted(count, "edge")
                ));
            }
        }
        Ok(())
    }

    /// An edge from 170° to -170° goes the long way on a flat map, and the short way for whoever sailed it.
    fn require_one_way_round(&self) -> Result<()> {
        if self.options.edges_are_stated || self.takes_degrees_as_flat() || self.command.moves() {
            return Ok(());
        }
        for input in self.inputs {
            let is_unknown = input.crs.is_lonlat.is_none();
            let is_certain = input.crs.is_in_degrees() || (is_unknown && self.system.is_lonlat);
            let may_be = is_unknown && input.origin() == Origin::Map && input.stored.about.format.is_some();
            if !(is_certain || may_be) || !input.stored.fits_lonlat() || Longitudes::of(input).wrapping == 0 {
                continue;
            }
            let (name, edges) = (input.name(), counted(Longitudes::of(input).wrapping, "edge"));
            ensure!(
                !is_certain,
                "{name}: it has {edges} spanning over 180° of longitude; `edges=straight` takes the short way round, and `coordinates=planar` the long way"
            );
            self.notes.warn(format_args!(
                "{name}: if its coordinates are degrees, it has {edges} spanning over 180° of longitude, taken the long way round; see `coordinates`"
            ));
        }
        Ok(())
    }

    /// A projection is used as it is only where it is true to scale.
    fn on_map(&self, projection: MapProjection) -> Space {
        let (crs, lookup) = (&self.system.crs, self.options.lookup.as_ref());
        let scale_of_b = self.inputs.get(1).filter(|_| self.system.converts_b && self.command.lists_pairs()).map(|b| {
            // Without a conversion the join fails anyway, and says why.
            let Ok(conversion) = (SystemChange { name: "", source: &b.crs, target: crs }).conversion() else {
                return 1.0;
            };
            let on_map = b.sample().iter().map(|&point| Some(conversion.apply(point)?.0)).collect::<Option<Vec<_>>>();
            on_map.map_or(f64::INFINITY, |points| projection.worst_scale(&points))
        });
        let reaches_rim = !self.has_faces && scale_of_b.is_some_and(|scale| scale > MOST_SCALE);
        let is_asked_for = lookup.is_some_and(|lookup| lookup.on_ellipsoid) || crs.degrees_a_unit.is_some();
        if reaches_rim || is_asked_for {
            return Space::Unprojected(projection, reaches_rim);
        }
        // An index measures in its own unit, as GeoPandas does, unless it is asked for metres.
        if !self.has_lengths || (lookup.is_some() && !self.options.metres) {
            return Space::Flat;
        }
        let measured = self.in_row_system().iter().take(if self.command.cuts_lines() { 1 } else { 2 });
        let mut scales = measured.map(|input| input.worst_scale(crs, &projection)).chain(scale_of_b);
        let Some(scale) = scales.find(|&scale| !is_true(scale)) else { return Space::Flat };
        if !self.needs_flat() {
            self.notes.note(format_args!(
                "{crs} has a scale of {scale:.3} at the data, so lengths are measured on the ellipsoid"
            ));
        }
        Space::Unprojected(projection, false)
    }

    /// Whether the join cannot measure on the ground.
    fn needs_flat(&self) -> bool {
        let is_in_space = || self.inputs.iter().all(|input| input.geometry().dimensions == 3) && !self.options.xy;
        match self.command {
            Command::Motion | Command::Collide => self.measures_distances,
            Command::Cross => false,
            Command::Cast => {
                self.has_lengths
                    && (self.has_faces || self.measures_distances || (is_in_space() && !self.system.is_lonlat))
            }
            _ => self.has_faces,
        }
    }

    /// Refuses to take coordinates as lengths if they are degrees, or on a map whose scale is not known.
    fn require_flat(&self) -> Result<()> {
        let (crs, inputs) = (&self.system.crs, self.in_row_system());
        if let Some(input) = inputs.iter().find(|input| input.crs.is_lonlat == Some(true) && !input.is_empty()) {
            let beyond = inputs.iter().find(|input| !input.stored.fits_lonlat()).unwrap_or(input);
            let is_said_by_file =
                self.options.coordinates.is_none() && (input.crs.is_stated() || input.stored.about.format.is_some());
            let why = if is_said_by_file {
                format!("{} says they should be", input.name())
            } else {
                "they are taken to be".into()
            };
            bail!(
                "{}: its coordinates are not longitude and latitude, as {why}{}; `coordinates=planar` takes them as they are",
                beyond.name(),
                beyond_lonlat(beyond)
            );
        }
        let name = inputs.iter().find(|input| *input.crs == *crs).unwrap_or(&inputs[0]).name();
        let needs_scale = self.options.lookup.is_none() || self.options.metres;
        match crs.is_stated().then(|| crs.fault()).flatten() {
            Some(cause) if crs.is_projected() && needs_scale => bail!(
                "{name}: its system, {crs}, is not understood ({cause}), so its scale is not known; convert it first, or take it as true to scale with `coordinates=planar`"
            ),
            Some(cause) if self.has_unit() && self.metres_a_unit.is_none() => bail!(
                "{name}: its system, {crs}, is not understood ({cause}); say what it is with `crs`, `unit` or `coordinates`"
            ),
            _ => Ok(()),
        }
    }

    fn flat(&self, dimensions: usize) -> Result<Measure> {
        let Self { inputs, options, notes, metres_a_unit, system: RowSystem { crs, is_lonlat, .. }, .. } = *self;
        let unit = metres_a_unit.unwrap_or(1.0);
        let is_said = metres_a_unit.is_some() || inputs.iter().any(|input| input.crs.is_lonlat.is_some());
        let may_be_degrees = |input: &Input<'_>| input.stored.fits_lonlat();
        if self.has_unit()
            && metres_a_unit.is_none()
            && options.coordinates.is_none()
            && !inputs.iter().all(Input::is_empty)
        {
            ensure!(
                is_said || dimensions == 3 || !inputs.iter().all(may_be_degrees),
                "{}: its coordinates could be degrees or metres; say which with `coordinates=lonlat` or `coordinates=planar`",
                inputs[0].name()
            );
            notes.note("the coordinates are taken to be in metres; `unit` or `crs` says otherwise");
        } else if self.has_unit() && unit != 1.0 && options.output_unit.is_none() && !self.command.moves() {
            notes.note(match options.metres {
                true => format!("lengths are in metres, and points in {}", described(unit)),
                false => format!("results are in {}; `output_unit` chooses another for the lengths", described(unit)),
            });
        } else if self.measures_distances
            && !is_said
            && inputs.iter().all(|input| input.is_map_file() && may_be_degrees(input))
        {
            notes.note("distances are in the coordinates' own units: degrees, if these are longitude and latitude (see `coordinates`)");
        }
        let heights = crs.metres_a_height_unit.zip(crs.metres_a_unit).filter(|_| dimensions == 3);
        let heights = heights.filter(|(height, across)| (height / across - 1.0).abs() > 1e-12);
        if let Some((height, _)) = heights.filter(|_| self.has_lengths) {
            ensure!(
                !self.command.moves(),
                "{}: its heights are in another unit than its x and y, so a distance has no meaning",
                inputs[0].name()
            );
            notes.note(format_args!(
                "heights are in a unit of {height} m, and are converted to that of x and y to measure"
            ));
        }
        // Asking for metres gives a bare number its unit.
        let in_own_unit = |length: Length| {
            if options.metres && !length.has_unit { length.value / unit } else { length.in_unit(unit) }
        };
        let is_known = self.has_unit()
            || (metres_a_unit.is_some() && !is_lonlat && (self.has_lengths || options.output_unit.is_some()));
        Ok(Measure {
            within: self.within.map(in_own_unit),
            clearance: options.clearance.map(in_own_unit),
            is_on_ground: false,
            on_earth: None,
            projection: None,
            wraps: false,
            is_shifted: false,
            scale: if options.metres { unit } else { 1.0 },
            height_factor: heights.filter(|_| self.has_lengths).map_or(1.0, |(height, across)| height / across),
            unit: is_known.then(|| described(if options.metres { 1.0 } else { unit })),
            metres_a_unit,
        })
    }

    fn on_ground(&self, space: Space) -> Result<Measure> {
        let Self { inputs, options, system: RowSystem { crs, .. }, .. } = *self;
        if self.needs_flat() {
            let what = if crs.is_lonlat == Some(true) {
                "it is in longitude and latitude".into()
            } else {
                format!("{crs} is not true to scale at the data")
            };
            let joined = if self.command.moves() { "things that move" } else { "faces and rays" };
            bail!(
                "{}: {what}, and {joined} need coordinates that are flat and true to scale; project it first, or take its numbers as they are with `coordinates=planar`",
                inputs[0].name()
            );
        } else if self.has_faces || self.command.moves() {
            // What meets is the same in any coordinates.
            return self.flat(3);
        }
        ensure!(
            !inputs.iter().any(Input::has_radii),
            usage(
                "`radii=true` does not apply to longitude and latitude, or to distances on the ellipsoid; see `coordinates`"
            )
        );
        let (edges, projection, reaches_rim) = match space {
            Space::Unprojected(projection, reaches_rim) => (Edges::Straight, Some(projection), reaches_rim),
            Space::Lonlat(edges) => (edges, None, false),
            Space::Flat => (Edges::Straight, None, false),
        };
        // Lengths on a map keep its unit.
        let unit = crs.metres_a_unit.filter(|_| projection.is_some() && !options.metres);
        let within = match self.within {
            Some(length) if length.has_unit || options.wants_metres() => Some(length.on_earth()?),
            Some(Length { value, .. }) if unit.is_none() && value > 0.0 => {
                let name = inputs[0].name();
                let unit = if options.lookup.is_some() {
                    String::new()
                } else {
                    format!("give it a unit, as in `within={value}m`; ")
                };
                return Err(usage(format_args!(
                    "{name} is in longitude and latitude, so {value} could be metres or degrees: {unit}`metres=true` takes it as metres, and `coordinates=planar` as degrees"
                )));
            }
            bare => bare.map(|length| length.value * unit.unwrap_or(1.0)),
        };
        let in_degrees = self.in_row_system().iter().filter(|_| projection.is_none() && !self.takes_degrees_as_flat());
        let wraps = in_degrees.map(Longitudes::of).any(|own| own.wrapping > 0 || (own.pass_180 && inputs.len() == 2));
        let is_asked_for =
            edges == Edges::Geodesic || (options.metres && projection.is_none() && self.command.lists_pairs());
        Ok(Measure {
            within,
            clearance: None,
            is_on_ground: true,
            on_earth: (self.measures_distances || reaches_rim || is_asked_for).then_some(edges),
            projection,
            wraps,
            is_shifted: false,
            scale: 1.0 / unit.unwrap_or(1.0),
            height_factor: 1.0,
            unit: (self.has_lengths || options.output_unit.is_some())
                .then(|| described(unit.unwrap_or(1.0)) + " on the ground"),
            metres_a_unit: self.metres_a_unit,
        })
    }
}

impl Input<'_> {
    fn is_map_file(&self) -> bool {
        self.origin() == Origin::Map && self.stored.about.format.is_some()
    }

    fn sample(&self) -> std::sync::Arc<Vec<[f64; 2]>> {
        self.stored.kept.get(|| self.geometry().vertices().sample())
    }

    /// It is kept for the first system that asks.
    fn worst_scale(&self, crs: &Crs, projection: &MapProjection) -> f64 {
        let measure = || projection.worst_scale(&self.sample());
        let kept = self.stored.kept.get(|| (crs.clone(), measure()));
        if kept.0 == *crs { kept.1 } else { measure() }
    }
}
