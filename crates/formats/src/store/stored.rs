//! Geometry with its names, and with the views that have been derived from it.

use super::{Contents, Geometry, Labels};
use crate::kept::Kept;
use crate::read::attributes::Attributes;
use crate::{Format, InputFiles};
use std::sync::Arc;

/// What kind of thing an input is, beyond the kinds of its features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// The features of a map, whose heights do not part what crosses in plan.
    #[default]
    Map,
    /// A point or a segment in each row.
    Table,
    /// Lines in space that are no map, such as streamlines.
    Curves,
    Skeletons,
    Mesh,
}

/// All that is known of an input but its geometry and its system.
#[derive(Clone, Debug, Default)]
pub struct About {
    /// As messages call it.
    pub name: String,
    pub origin: Origin,
    /// None if it came from no file.
    pub format: Option<Format>,
    pub files: InputFiles,
    /// Of each feature. It is empty if they are only numbered.
    pub labels: Arc<Labels>,
    /// The same of each shared vertex, and the number that the first has without a name.
    pub vertex_names: Labels,
    pub first_vertex_number: u32,
    /// Of each feature, if they were asked for.
    pub attributes: Arc<Attributes>,
    /// Whether it is a folder or an archive of several files.
    pub is_collection: bool,
    /// Whether it says that its edges are geodesics.
    pub has_geodesic_edges: bool,
}

impl About {
    pub fn vertex_name(&self, vertex: u32) -> String {
        let number = || (u64::from(vertex) + u64::from(self.first_vertex_number)).to_string();
        self.vertex_names.get(vertex as usize).map_or_else(number, str::to_owned)
    }
}

/// One view of an input. Clones share everything.
#[derive(Clone, Debug)]
pub struct Stored<'a> {
    pub geometry: Arc<Geometry<'a>>,
    pub about: Arc<About>,
    /// What has been worked out from this view, further views included.
    pub kept: Arc<Kept>,
    /// Set if its features are the edges of a mesh or a skeleton, which go by their vertices.
    segment_names: Option<Arc<Labels>>,
}

impl<'a> Stored<'a> {
    pub fn new(geometry: Geometry<'a>, about: About) -> Self {
        Self { geometry: Arc::new(geometry), about: Arc::new(about), kept: Arc::default(), segment_names: None }
    }

    /// The same input with other geometry, which has the same features.
    pub fn replace(&mut self, geometry: Geometry<'a>) {
        self.geometry = Arc::new(geometry);
        self.kept = Arc::default();
    }

    /// Becomes another view, which is made only if no earlier join has asked for one of this name.
    fn derive(&mut self, name: &'static str, make: &dyn Fn(&Geometry<'_>) -> Geometry<'static>) {
        self.kept = self.kept.section([name, ""]);
        self.geometry = self.kept.get(|| make(&self.geometry));
    }

    pub fn contents(&self) -> Contents {
        *self.kept.get(|| self.geometry.contents())
    }

    pub fn fits_lonlat(&self) -> bool {
        struct Fits(bool);
        self.kept.get(|| Fits(self.geometry.vertices().first_beyond_lonlat().is_none())).0
    }

    /// Gives a mesh or a skeleton as its edges.
    pub fn take_edges(&mut self) {
        if self.geometry.corners.is_some() {
            self.derive("edges", &|geometry| geometry.wireframe());
        }
    }

    pub fn take_triangles(&mut self) {
        if !self.geometry.is_triangulated() {
            self.derive("triangles", &|geometry| geometry.triangulated());
        }
    }

    pub fn take_faces_as_areas(&mut self) {
        self.derive("areas", &|geometry| geometry.faces_as_areas());
    }

    pub fn take_dimensions(&mut self, dimensions: usize) {
        match dimensions {
            _ if dimensions == self.geometry.dimensions => {}
            2 => self.derive("plan", &|geometry| geometry.with_dimensions(2)),
            _ => self.derive("space", &|geometry| geometry.with_dimensions(3)),
        }
    }

    /// As [`Geometry::by_segment`]. Plain rows of points or segments are taken as they are.
    pub fn take_segments(&mut self, point_vertices: usize) {
        self.take_edges();
        let is_plain = self.geometry.is_rows_of(2) || (point_vertices == 1 && self.geometry.is_rows_of(1));
        if is_plain && self.geometry.vertex_ids.is_none() {
            return;
        }
        let name = ["segments", "segments or points", "segments and points"][point_vertices];
        self.derive(name, &|geometry| geometry.by_segment(point_vertices));
        if matches!(self.about.origin, Origin::Mesh | Origin::Skeletons) && self.geometry.vertex_ids.is_some() {
            self.segment_names = Some(self.kept.get(|| self.names_of_edges()));
        }
    }

    /// An edge of a skeleton goes by its child, and among several skeletons also by its file.
    fn names_of_edges(&self) -> Labels {
        let (geometry, about, mut names) = (&self.geometry, &self.about, Labels::default());
        let ids = geometry.vertex_ids.as_deref().unwrap_or_default();
        let first_point = geometry.len() - geometry.points_last;
        for (segment, ends) in ids.chunks((ids.len() / geometry.len().max(1)).max(1)).enumerate() {
            let [first, last] = [ends[0], ends[ends.len() - 1]].map(|vertex| about.vertex_name(vertex));
            let file = about.labels.get(geometry.owner(segment as u32) as usize).unwrap_or_default();
            match about.origin {
                Origin::Skeletons if about.is_collection => names.push(format_args!("{file}:{last}")),
                Origin::Mesh if segment < first_point => names.push(format_args!("{first}_{last}")),
                _ => names.push(last),
            }
        }
        names
    }

    /// The names that [`label`](Self::label) gives.
    #[inline]
    pub fn labels(&self) -> &Labels {
        self.segment_names.as_ref().unwrap_or(&self.about.labels)
    }

    /// What a row calls a feature of this view: a number, and a name if there is one.
    #[inline]
    pub fn label(&self, feature: u32) -> (u32, Option<&str>) {
        let number = if self.segment_names.is_some() { feature } else { self.geometry.owner(feature) };
        (number, self.labels().get(number as usize))
    }

    /// The same of a whole feature of the input.
    #[inline]
    pub fn whole_label(&self, feature: u32) -> (u32, Option<&str>) {
        (feature, self.about.labels.get(feature as usize))
    }
}
