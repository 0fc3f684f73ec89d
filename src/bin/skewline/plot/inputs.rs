//! Draws the inputs of a join.

use super::MOST_VECTOR_SEGMENTS;
use super::density::Density;
use super::drawing::{Colour, Drawing, Shape};
use super::legend::Entry;
use super::png;
use super::view::{Pixel, View};
use crate::messages::counted;
use anyhow::Result;
use skewline::layers::front_end::{Scene, Strokes};
use std::ops::Range;
use std::path::Path;

/// The first two are for whole inputs. They stay apart from each other and from the hits under colour blindness.
const COLOURS: [Colour; 8] = [
    [0x1f, 0x6f, 0xb4],
    [0x3a, 0xa6, 0x7c],
    [0xe6, 0x9f, 0x00],
    [0x88, 0x44, 0xaa],
    [0x56, 0xb4, 0xe9],
    [0x8c, 0x56, 0x2b],
    [0xcc, 0x79, 0xa7],
    [0x6b, 0x7a, 0x10],
];
const GREY: Colour = [0xb0; 3];

/// `ids` are those of the first hits, whose files and tracks get a colour before any other.
pub fn draw(drawing: &mut Drawing, view: &View, scene: &Scene, ids: &[String]) -> Result<Vec<Entry>> {
    let (mut legend, mut colours) = (Vec::new(), COLOURS.into_iter());
    for (layer, later) in scene.layers.iter().zip((0..scene.layers.len()).rev()) {
        let beneath = drawing.shapes.len();
        let lines = Vec::from_iter(layer.ends().map(|ends| view.line(ends)));
        let visible = lines.iter().flatten().count();
        let count = (colours.len() - later) / (1 + usize::from(later > 0 && !scene.layers[1].groups.is_empty()));
        let chosen = chosen(layer, &lines, ids, count);
        let colour = if chosen.is_empty() { colours.next().unwrap_or(GREY) } else { GREY };
        let mut areas = layer.polygons.iter().map(|rings| area(view, layer, rings, colour));
        let (strokes, points) = lines.split_at(lines.len() - layer.points);
        let (width, size) = if visible < 500 { (1.5, 7.0) } else { (0.9, 3.0) };
        // A mesh or a fan of rays would hide the rest.
        let width = if layer.faces.is_some() || layer.is_rays { 0.35 * width } else { width };
        let trace = |drawing: &mut Drawing, lines: &[Option<[Pixel; 2]>], colour: Colour, width: f64| {
            drawing.lines(lines.iter().flatten().copied(), colour, width);
            let starts = lines.iter().flatten().filter(|_| layer.is_tracks).map(|&[start, _]| start);
            drawing.dots(starts, colour, 3.0 * width);
        };
        if visible <= MOST_VECTOR_SEGMENTS {
            drawing.shapes.extend(areas.filter(|area| matches!(area, Shape::Area { rings, .. } if !rings.is_empty())));
            trace(drawing, strokes, colour, width);
            drawing.lines(points.iter().flatten().copied(), colour, size);
        } else {
            let (mut density, mut image) = (Density::new(view), png::blank(view.height)?);
            areas.try_for_each(|area| png::paint(&mut image, &area))?;
            strokes.iter().flatten().for_each(|&line| density.add_line(line));
            points.iter().flatten().for_each(|&[point, _]| density.add_point(point));
            density.paint(&mut image, colour, 0.8)?;
            drawing.shapes.push(Shape::Image(image));
        }
        if layer.faces.is_some() || visible > MOST_VECTOR_SEGMENTS {
            drawing.shapes.rotate_left(beneath);
        }
        let is_dot = layer.points == lines.len().max(1);
        legend.push(Entry { colour, is_dot, text: caption(layer, is_dot, visible) });
        for ((name, range), colour) in chosen.into_iter().zip(&mut colours) {
            trace(drawing, &lines[range.clone()], colour, width + 0.5);
            legend.push(Entry { colour, is_dot: false, text: name.clone() });
        }
    }
    Ok(legend)
}

/// At most `count` of the groups that can be seen. With more of them, only those that take part in a hit.
fn chosen<'l>(
    layer: &'l Strokes,
    lines: &[Option<[Pixel; 2]>],
    ids: &[String],
    count: usize,
) -> Vec<&'l (String, Range<usize>)> {
    let visible = |range: &Range<usize>| lines[range.clone()].iter().flatten().count();
    let is_drawable = |(_, range): &&(String, Range<usize>)| (1..=5 * MOST_VECTOR_SEGMENTS).contains(&visible(range));
    let mut groups = Vec::from_iter(layer.groups.iter().filter(is_drawable));
    if groups.len() > count {
        // The id of a neuron's segment is its file's name, a colon and a node.
        let first_hit = |name: &str| {
            ids.iter().position(|id| id == name || id.rsplit_once(':').is_some_and(|(file, _)| file == name))
        };
        groups.retain(|(name, _)| first_hit(name).is_some());
        groups.sort_by_key(|(name, _)| first_hit(name));
        groups.truncate(count);
    }
    groups
}

fn area(view: &View, layer: &Strokes, rings: &[Range<usize>], colour: Colour) -> Shape {
    let corners = |ring: &Range<usize>| view.ring(ring.clone().flat_map(|at| layer.stroke(at)));
    Shape::tint(rings.iter().map(corners).filter(|ring| ring.len() > 2).collect(), colour)
}

fn caption(layer: &Strokes, are_points: bool, visible: usize) -> String {
    let name = Path::new(&layer.name).file_name().map_or(layer.name.as_str().into(), |name| name.to_string_lossy());
    let noun = match layer {
        _ if are_points => "point",
        Strokes { is_tracks: true, .. } => "track",
        Strokes { is_rays: true, .. } => "ray",
        _ => "segment",
    };
    let size = layer.faces.map_or(counted(layer.ends().len(), noun), |faces| counted(faces, "triangle"));
    let from_dot = if layer.is_tracks && visible <= MOST_VECTOR_SEGMENTS { ", each starting at its dot" } else { "" };
    format!("{name}: {size}{from_dot}")
}
