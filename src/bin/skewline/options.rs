//! Flags as the library's options.

use crate::args::{self, By, Coordinates, Edges};
use crate::reading;
use skewline::geodesy;
use skewline::layers::{self, Keep, Options};

impl From<Coordinates> for layers::Coordinates {
    fn from(kind: Coordinates) -> Self {
        match kind {
            Coordinates::Lonlat => Self::Lonlat,
            Coordinates::Planar => Self::Planar,
        }
    }
}

impl From<By> for layers::By {
    fn from(by: By) -> Self {
        match by {
            By::Segment => Self::Segment,
            By::Feature => Self::Feature,
            By::Point => Self::Point,
        }
    }
}

fn keep(names: &[String]) -> Keep {
    match names {
        [] => Keep::Usual,
        [word] if word == "all" => Keep::All,
        [word] if word == "none" => Keep::Named(Vec::new()),
        _ => Keep::Named(names.to_vec()),
    }
}

impl reading::Options {
    fn added_to(&self, mut options: Options) -> Options {
        (options.unit, options.crs) = (self.unit, self.crs.clone());
        options
    }
}

impl args::Shapes {
    pub fn both(&self) -> [skewline::Shape; 2] {
        [self.a_as.into(), self.b_as.into()]
    }
}

impl args::StillFiles {
    fn added_to(&self, options: Options) -> Options {
        let mut options = self.files.reading.added_to(options);
        options.metres = self.metres;
        options.output_unit = self.output_unit;
        options.xy = self.xy;
        options.wireframe = self.wireframe;
        options.edges_are_stated = self.edges.is_some();
        options.edges = match self.edges {
            Some(Edges::Geodesic) => geodesy::Edges::Geodesic,
            Some(Edges::Straight) | None => geodesy::Edges::Straight,
        };
        options.coordinates = self.coordinates.map(Into::into);
        options.keep = keep(&self.keep);
        options
    }
}

impl args::Layers {
    pub fn added_to(&self, options: Options) -> Options {
        let mut options = self.still.added_to(options);
        options.by = self.by.map_or(layers::By::Usual, Into::into);
        options.points = self.points;
        options.outlines = self.outlines;
        options.faces = self.faces;
        options.adjacent = self.adjacent;
        options.between = self.between;
        options
    }
}

impl args::Cast {
    pub fn options(&self) -> Options {
        let mut options = self.still.added_to(Options::default());
        (options.faces, options.within, options.radii) = (self.faces, self.within, self.radii);
        (options.any, options.points) = (self.any, self.points);
        (options.all, options.clearance) = (self.all, self.clearance);
        options
    }
}

impl args::Clip {
    pub fn options(&self) -> Options {
        let mut options = self.still.added_to(Options::default());
        (options.within, options.radii, options.faces) = (self.within, self.radii, self.faces);
        (options.by, options.outlines, options.outside) = (self.by.into(), self.outlines, self.outside);
        options
    }
}

impl args::Split {
    pub fn options(&self) -> Options {
        let mut options = self.still.added_to(Options::default());
        options.within = self.within;
        options
    }
}

impl args::Conflicts {
    pub fn options(&self) -> Options {
        let mut options = self.files.reading.added_to(Options::default());
        options.within = Some(self.within);
        options.vertical = self.vertical;
        options.min_speed = self.min_speed;
        options.both_moving = self.both_moving;
        options.timestamps = self.timestamps;
        options.at = self.at;
        options.every = self.every;
        options.max_age = self.max_age;
        options.coordinates = self.coordinates.map(Into::into);
        options
    }
}

impl args::Encounters {
    pub fn options(&self) -> Options {
        let mut options = self.files.reading.added_to(Options::default());
        options.within = Some(self.within);
        options.vertical = self.vertical;
        options.max_gap = self.max_gap.unwrap_or(options.max_gap);
        options.min_duration = self.min_duration;
        options.min_speed = self.min_speed;
        options.both_moving = self.both_moving;
        options.timestamps = self.timestamps;
        options.max_speed = self.max_speed;
        options.coordinates = self.coordinates.map(Into::into);
        options
    }
}

impl args::Collide {
    pub fn options(&self) -> Options {
        let mut options = self.reading.added_to(Options::default());
        (options.gap, options.first) = (self.gap, self.first);
        (options.stop_short, options.between) = (self.stop_short, self.between);
        options.coordinates = self.coordinates.map(Into::into);
        options
    }
}
