//! How each input is taken: as what it is, unless an option says otherwise.

use super::Command;
use crate::features::Features;
use crate::io::messages::{counted, usage};
use crate::layers::notes::Notes;
use crate::layers::options::Conventions;
use crate::layers::{By, Input, Options};
use crate::store::{Contents, MissingHeight, Origin};
use anyhow::{Result, bail, ensure};

/// All that the rules know of an input.
#[derive(Clone, Copy)]
pub(super) struct Facts<'f> {
    pub name: &'f str,
    pub origin: Origin,
    pub contents: Contents,
    pub features: usize,
    pub dimensions: usize,
    pub missing_height: Option<MissingHeight>,
    pub has_radii: bool,
    pub is_file: bool,
}

impl<'f> Facts<'f> {
    pub fn of(input: &'f Input<'_>) -> Self {
        let geometry = input.geometry();
        Self {
            name: input.name(),
            origin: input.origin(),
            contents: input.stored.contents(),
            features: geometry.len(),
            dimensions: geometry.dimensions,
            missing_height: geometry.missing_height,
            has_radii: input.has_radii(),
            is_file: input.stored.about.format.is_some(),
        }
    }

    fn has_no_z(&self) -> bool {
        self.dimensions == 2 && self.missing_height.is_none() && !self.contents.is_empty()
    }

    fn is_mixed_map(&self) -> bool {
        self.origin == Origin::Map && self.contents.points && (self.contents.lines || self.contents.areas)
    }

    /// A map, streamlines, or several skeletons.
    fn is_layer_of_lines(&self) -> bool {
        match self.origin {
            Origin::Map | Origin::Curves => !self.contents.is_only_points(),
            Origin::Skeletons => self.features > 1,
            Origin::Table | Origin::Mesh => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reading {
    pub by: By,
    /// The input that is taken as triangles, or the last if both are.
    pub mesh: Option<usize>,
    pub are_meshes: bool,
    pub dimensions: usize,
}

impl Reading {
    pub fn decide(command: Command, inputs: &[Facts<'_>], is_lonlat: bool, options: &Options) -> Result<Self> {
        if command.moves() {
            let dimensions = inputs.iter().map(|input| input.dimensions).max().unwrap_or(2);
            return Ok(Self { by: By::Segment, mesh: None, are_meshes: false, dimensions });
        }
        let (a, b) = (&inputs[0], &inputs[inputs.len() - 1]);
        ensure!(
            !command.cuts_lines() || !a.contents.is_only_points(),
            "{}: it has only points, and only lines can be cut",
            a.name
        );
        if let Some(flat) = inputs.iter().find(|input| options.in_3d && input.has_no_z()) {
            bail!("{} has no z; `use_z=false` measures in x and y alone", flat.name);
        }
        let fills = match command {
            _ if options.outlines || options.in_3d || options.faces => false,
            Command::Clip => b.contents.areas,
            Command::Cast | Command::Split => false,
            _ => {
                inputs.iter().any(|input| input.contents.areas)
                    && usual_rows(command, inputs, true, options) == By::Feature
            }
        };
        let is_in_plan = options.xy || fills || inputs.iter().any(Facts::has_no_z);
        let mesh = if is_in_plan && !options.faces { None } else { mesh_side(command, inputs, options)? };
        // Only a point beside a line is measured to, in a split. Otherwise that and `cross` ask what meets on the map.
        let measures_to_points = options.within.is_some() && inputs.len() == 2 && b.contents.is_only_points();
        let is_on_map =
            mesh.is_none() && (command == Command::Cross || (command == Command::Split && !measures_to_points));
        if is_on_map && !is_in_plan {
            refuse_shadows(command, inputs)?;
        }
        let ignores_z = mesh.is_none() && (is_in_plan || is_on_map || (is_lonlat && !options.in_3d));
        let has_whole_z = inputs.iter().any(|input| input.dimensions == 3 && !input.contents.is_empty());
        for input in inputs.iter().filter(|_| !options.xy) {
            match input.missing_height {
                Some(MissingHeight { feature, is_nan: true }) => {
                    bail!("{}: feature {feature} has a z that is NaN; `xy=true` ignores z", input.name)
                }
                Some(MissingHeight { feature, .. }) if !ignores_z && (has_whole_z || options.in_3d) => {
                    bail!("{}: feature {feature} has no z, where others have one; `xy=true` ignores z", input.name)
                }
                _ => {}
            }
        }
        let dimensions = if mesh.is_some() || (!ignores_z && has_whole_z) { 3 } else { 2 };
        let are_meshes =
            mesh.is_some() && command.lists_pairs() && a.contents.faces && b.contents.faces && !options.wireframe;
        let by = usual_rows(command, inputs, mesh.is_none() && is_in_plan, options);
        ensure!(
            !are_meshes || by != By::Point,
            usage(
                "triangles share stretches, so `by=point` needs `wireframe=true` and `faces=true`, which take A's edges"
            )
        );
        if options.signed {
            require_inside(a, b, mesh.is_some(), by)?;
        }
        Ok(Self { by, mesh, are_meshes, dimensions })
    }

    /// Makes the input the view that the join takes. `side` is 0 for A.
    pub fn take(
        &self,
        command: Command,
        (side, is_self): (usize, bool),
        input: &mut Input<'_>,
        options: &Options,
        notes: &Notes,
    ) -> Result<()> {
        if self.mesh == Some(side) || self.are_meshes {
            input.stored.take_triangles();
            return Ok(());
        }
        let facts = Facts::of(input);
        let (name, contents, is_mixed_map) = (facts.name.to_owned(), facts.contents, facts.is_mixed_map());
        let has_radii = facts.has_radii;
        let has_z = facts.dimensions == 3 || facts.missing_height.is_some();
        if self.dimensions == 2 && has_z && !options.xy && !contents.is_empty() {
            notes.note(format_args!("{name}: the join is in plan, so z is ignored"));
        }
        let is_whole = self.mesh.is_none() && (command.cuts_lines() || self.by != By::Segment);
        let is_filled = !options.outlines
            && if command.lists_pairs() { self.by == By::Feature } else { command == Command::Clip && side == 1 };
        let stored = &mut input.stored;
        if contents.faces && is_filled && self.dimensions == 2 && !options.wireframe {
            stored.take_faces_as_areas();
        }
        stored.take_edges();
        stored.take_dimensions(self.dimensions);
        if is_whole || command.cuts_lines() {
            if contents.areas && is_filled && self.dimensions == 2 && options.lookup.is_none() {
                note_invalid_polygons(&name, &input.features(), notes);
            }
            return Ok(());
        }
        let leaves_points_out = is_mixed_map && self.by == By::Segment && !options.points && command != Command::Cast;
        if leaves_points_out {
            notes.note(format_args!("{name}: its points are left out; `points=true` or `by=feature` takes them"));
        }
        // Only some joins take a point as it is. The others get a segment of no length.
        let takes_bare_points = match command {
            Command::Cast => side == 0 && input.directions.is_some(),
            _ if self.mesh.is_some() => !is_self && !has_radii,
            _ => !(is_self && options.between),
        };
        // The rows of a table are its segments already, and one with no position keeps its number.
        if stored.about.origin != Origin::Table || !command.lists_pairs() || self.mesh.is_some() {
            stored.take_segments(if leaves_points_out { 0 } else { 2 - usize::from(takes_bare_points) });
        }
        Ok(())
    }
}

/// `sees_faces_as_areas` is set if a mesh is seen from above.
fn usual_rows(command: Command, inputs: &[Facts<'_>], sees_faces_as_areas: bool, options: &Options) -> By {
    if options.by != By::Usual {
        return options.by;
    }
    let any = |holds: &dyn Fn(&Facts<'_>) -> bool| inputs.iter().any(holds);
    let is_mesh_or_skeleton = |input: &Facts<'_>| matches!(input.origin, Origin::Mesh | Origin::Skeletons);
    let is_array_of_segments =
        |input: &Facts<'_>| input.origin == Origin::Table && !input.is_file && !input.contents.points;
    let is_python = options.conventions == Conventions::Python;
    let is_by_feature = match command {
        Command::Clip => {
            let b = &inputs[inputs.len() - 1];
            is_python && !options.outside && b.origin != Origin::Mesh && (b.is_file || b.origin != Origin::Table)
        }
        _ if !command.lists_pairs() => false,
        _ if is_python && any(&|input| input.is_layer_of_lines()) => true,
        _ if is_python && !any(&is_mesh_or_skeleton) => {
            !inputs.iter().all(is_array_of_segments) || options.ties || options.wants_metres()
        }
        _ if options.outlines || options.points || options.adjacent => false,
        _ => {
            let has_faces = !options.wireframe && any(&|input| input.contents.faces);
            let asks_what_is_inside = command == Command::Cross && any(&|input| input.contents.is_only_points());
            any(&|input| input.contents.areas || input.is_mixed_map())
                || (has_faces && (sees_faces_as_areas || asks_what_is_inside))
        }
    };
    if is_by_feature { By::Feature } else { By::Segment }
}

/// The input that is taken as triangles, if there is one.
fn mesh_side(command: Command, inputs: &[Facts<'_>], options: &Options) -> Result<Option<usize>> {
    let last = inputs.len() - 1;
    let (a, b) = (&inputs[0], &inputs[last]);
    let side = match (a.contents.faces, b.contents.faces) {
        (_, false) if options.faces && !(b.origin == Origin::Mesh && b.contents.is_empty()) => {
            bail!("{}: it has no faces, and `faces=true` needs a mesh as the last input", b.name)
        }
        _ if options.faces => last,
        (false, false) => return Ok(None),
        _ if options.wireframe => return Ok(None),
        (false, true) if command != Command::Split => last,
        (true, false) if command.lists_pairs() => 0,
        (true, true) if command.lists_pairs() => last,
        (true, true) if command != Command::Split => bail!(
            "{}: it is a mesh, and lines are needed there; `faces=true` tries its edges against the faces of {}",
            a.name,
            b.name
        ),
        (is_a, _) => bail!(
            "{}: it is a mesh, and lines are needed there; `wireframe=true` takes its edges",
            if is_a { a.name } else { b.name }
        ),
    };
    let (mesh, other) = (&inputs[side], &inputs[last - side]);
    let is_mesh_too = command.lists_pairs() && other.contents.faces && !options.wireframe;
    for mesh in [mesh].into_iter().chain(is_mesh_too.then_some(other)) {
        ensure!(
            options.faces || !(mesh.contents.lines || mesh.contents.points),
            "{}: it has lines or points beside its faces; `faces=true` takes only the faces, and `wireframe=true` all edges and points",
            mesh.name
        );
        ensure!(!mesh.has_radii, usage(format_args!("{}: triangles have no radii", mesh.name)));
    }
    ensure!(!other.has_no_z(), "{}: it is in 2D, and `faces=true` needs a z", other.name);
    ensure!(
        command != Command::Cast || (options.within.is_none() && !options.radii),
        usage(
            "`within` and `radii` make capsules of segments, so they need `wireframe=true` and do not go with `faces=true`"
        )
    );
    Ok(Some(side))
}

/// A signed distance runs from a point to something that has an inside.
fn require_inside(a: &Facts<'_>, b: &Facts<'_>, has_faces: bool, by: By) -> Result<()> {
    ensure!(
        a.contents.is_only_points() || a.contents.is_empty(),
        "{}: `signed=true` measures from points, and it has lines or faces",
        a.name
    );
    let is_only_areas = b.contents.areas && !b.contents.lines && !b.contents.points;
    ensure!(
        (has_faces && b.contents.faces) || is_only_areas || b.contents.is_empty(),
        "{}: `signed=true` needs an inside, which only polygons have, and a mesh beside points in 3D",
        b.name
    );
    ensure!(!is_only_areas || by == By::Feature, usage("`signed=true` takes polygons whole, so it needs `by=feature`"));
    Ok(())
}

/// Lines in space that are no map hardly ever meet, and where their shadows cross means nothing.
fn refuse_shadows(command: Command, inputs: &[Facts<'_>]) -> Result<()> {
    let is_in_space =
        |input: &&Facts<'_>| input.origin != Origin::Map && (input.contents.lines || input.contents.faces);
    let Some(input) = inputs.iter().filter(|input| input.dimensions == 3).find(is_in_space) else { return Ok(()) };
    let verb = if command == Command::Cross { "crosses" } else { "cuts" };
    bail!(
        "{}: its lines are in 3D, where `near` finds what comes close; `xy=true` {verb} their shadows in x and y",
        input.name
    )
}

/// Says where a polygon's inside is not what one might expect.
fn note_invalid_polygons(name: &str, features: &Features<'_, 2>, notes: &Notes) {
    // A value that is out of range is reported by the join, which knows its side.
    if let invalid @ [first, ..] = &features.invalid_polygons().unwrap_or_default()[..] {
        notes.note(format_args!(
            "{name}: {} with a self-crossing or unclosed polygon, filled by the even-odd rule; the first is feature {first}",
            counted(invalid.len(), "feature")
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From a word for its origin, its contents and its dimension.
    fn facts(words: &'static str) -> Facts<'static> {
        let has = |word: &str| words.contains(word);
        let origins = [("table", Origin::Table), ("mesh", Origin::Mesh), ("skeleton", Origin::Skeletons)];
        Facts {
            name: words,
            origin: origins.into_iter().find(|(word, _)| has(word)).map_or(Origin::Map, |(_, origin)| origin),
            contents: Contents { points: has("points"), lines: has("lines"), areas: has("areas"), faces: has("faces") },
            features: 1,
            dimensions: if has("3D") { 3 } else { 2 },
            missing_height: (has("some z") || has("NaN")).then(|| MissingHeight { feature: 0, is_nan: has("NaN") }),
            has_radii: false,
            is_file: true,
        }
    }

    #[test]
    fn each_input_is_taken_as_what_it_is() {
        use {By::*, Command::*};
        let plain: fn(&mut Options) = |_| {};
        let (mesh, neuron) = ("3D mesh faces", "3D skeleton lines");
        let rules = [
            (Near, "lines", "lines", plain, Ok((Segment, None, 2))),
            (Near, "points", "areas", plain, Ok((Feature, None, 2))),
            (Near, "lines", "points lines", plain, Ok((Feature, None, 2))),
            (Near, "points", "areas", |options| options.outlines = true, Ok((Segment, None, 2))),
            (Near, "3D lines", "3D lines", plain, Ok((Segment, None, 3))),
            (Near, "3D lines", "points", plain, Ok((Segment, None, 2))),
            (Near, "3D lines", "3D areas", plain, Ok((Feature, None, 2))),
            (Near, "3D lines", "3D areas", |options| options.outlines = true, Ok((Segment, None, 3))),
            (Near, "3D lines", "lines some z", plain, Err("`xy=true`")),
            (Near, "points", "lines some z", plain, Ok((Segment, None, 2))),
            (Near, "points NaN", "lines", plain, Err("NaN")),
            (Near, "3D lines", "lines NaN", |options| options.xy = true, Ok((Segment, None, 2))),
            (Near, neuron, mesh, plain, Ok((Segment, Some(1), 3))),
            (Near, mesh, neuron, plain, Ok((Segment, Some(0), 3))),
            (Near, neuron, mesh, |options| options.wireframe = true, Ok((Segment, None, 3))),
            (Near, "points", mesh, plain, Ok((Feature, None, 2))),
            (Near, mesh, mesh, plain, Ok((Segment, Some(1), 3))),
            (Nearest, mesh, neuron, plain, Ok((Segment, Some(0), 3))),
            (Clip, mesh, mesh, plain, Err("`faces=true`")),
            (Nearest, "3D table points", neuron, |options| options.signed = true, Err("needs an inside")),
            (Nearest, neuron, mesh, |options| options.signed = true, Err("from points")),
            (Near, mesh, neuron, |options| options.faces = true, Err("no faces")),
            (Cross, "3D table points", mesh, plain, Ok((Feature, Some(1), 3))),
            (Cross, "3D lines", "3D lines", plain, Ok((Segment, None, 2))),
            (Cross, neuron, neuron, plain, Err("`near`")),
            (Cross, neuron, neuron, |options| options.xy = true, Ok((Segment, None, 2))),
            (Split, "3D table lines", "3D lines", plain, Err("`xy=true`")),
            (Clip, "3D lines", "3D areas", |options| options.within = Some(1.0.into()), Ok((Segment, None, 2))),
            (Clip, neuron, mesh, plain, Ok((Segment, Some(1), 3))),
            (Cast, "3D table lines", mesh, plain, Ok((Segment, Some(1), 3))),
        ];
        for (command, a, b, choose, wanted) in rules {
            let mut options = Options::default();
            choose(&mut options);
            match (Reading::decide(command, &[facts(a), facts(b)], false, &options), wanted) {
                (Ok(Reading { by, mesh, dimensions, .. }), Ok(wanted)) => {
                    assert_eq!((by, mesh, dimensions), wanted, "{a}; {b}")
                }
                (Err(error), Err(words)) => assert!(error.to_string().contains(words), "{a}; {b}: {error}"),
                (found, _) => panic!("{command:?} of {a} and {b} gives {found:?}"),
            }
        }
    }
}
