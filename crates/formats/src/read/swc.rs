//! SWC neuron skeletons: a table of nodes, each with a parent.

use super::document::Collection;
use super::table::{Schema, Table};
use super::{Document, LayerBuilder, Reader};
use crate::layout::Kind;
use crate::store::Origin;
use anyhow::{Context, Result, bail, ensure};
use std::collections::HashMap;
use std::path::Path;

const SCHEMA: Schema = Schema {
    columns: &[
        "id|n|pointno|node|nodeid|sample|sampleid|samplenumber|index",
        "type|label|structure",
        "x",
        "y",
        "z",
        "radius|r",
        "parent|pid|parentid|parentsample",
    ],
    layouts: &["id,type,x,y,z,radius,parent"],
    is_swc: true,
};

struct Node {
    id: i64,
    point: [f64; 3],
    radius: f64,
    parent: i64,
    /// Where its line starts.
    offset: usize,
}

/// With the place of each one's parent.
fn nodes(document: Document, reader: &Reader, radii: bool) -> Result<(Vec<Node>, Vec<Option<usize>>)> {
    let table = Table::open(document, reader, &SCHEMA)?;
    let columns = table.need_all(["id", "x", "y", "z", "parent"].into_iter().chain(radii.then_some("radius")))?;
    let (mut nodes, mut places) = (Vec::new(), HashMap::new());
    table.for_each(&columns, |row| {
        let (id, parent) = (row.integer(&columns[0])?, row.integer(&columns[4])?);
        let point = [row.number(&columns[1])?, row.number(&columns[2])?, row.number(&columns[3])?];
        ensure!(places.insert(id, nodes.len()).is_none(), "node {id} is defined twice");
        nodes.push(Node {
            id,
            point,
            radius: columns.get(5).map_or(Ok(0.0), |column| row.size(column))?,
            parent,
            offset: row.offset,
        });
        Ok(())
    })?;
    let parent = |node: &Node| match places.get(&node.parent) {
        // Some tools mark a root with 0 instead of -1.
        None if node.parent == -1 || node.parent == 0 => Ok(None),
        found => found.map(|&place| Some(place)).with_context(|| {
            format!("line {}: the parent {} of node {} is missing", table.line(node.offset), node.parent, node.id)
        }),
    };
    let parents: Vec<Option<usize>> = nodes.iter().map(parent).collect::<Result<_>>()?;
    if let Some(node) = in_a_cycle(&parents).map(|place| &nodes[place]) {
        bail!("line {}: node {} is its own ancestor; the parents form a cycle", table.line(node.offset), node.id);
    }
    Ok((nodes, parents))
}

/// Adds one file as a feature.
fn add(layer: &mut LayerBuilder, document: Document, reader: &Reader) -> Result<()> {
    let (name, first) = (stem(&document.name).to_string(), layer.vertex_count() as u32);
    let (nodes, parents) = nodes(document, reader, reader.options.radii)?;
    for (Node { id, point: [x, y, z], radius, .. }, parent) in nodes.into_iter().zip(parents) {
        let vertex = layer.push_vertex((x, y, Some(z), None))?;
        layer.about.vertex_names.push(id);
        if reader.options.radii {
            layer.radii.get_or_insert_default().push(radius);
        }
        if let Some(parent) = parent {
            layer.push_shared(&[first + parent as u32, vertex], Kind::Tree);
        }
    }
    layer.end_feature(Some(name));
    Ok(())
}

pub fn read(document: Document, reader: &Reader) -> Result<LayerBuilder> {
    let mut layer = LayerBuilder::new(&document.name, Origin::Skeletons);
    layer.radii = reader.options.radii.then(Vec::new);
    add(&mut layer, document, reader).map(|()| layer)
}

/// Each file in turn.
pub fn read_all(skeletons: &Collection, reader: &Reader) -> Result<LayerBuilder> {
    let mut layer = LayerBuilder::new(&skeletons.name, Origin::Skeletons);
    layer.about.is_collection = true;
    for document in skeletons.documents(reader) {
        let document = document?;
        let name = document.name.clone();
        add(&mut layer, document, reader).context(name)?;
    }
    Ok(layer)
}

fn stem(name: &str) -> impl std::fmt::Display {
    Path::new(name).file_stem().unwrap_or_default().display()
}

/// Each walk toward a root marks its nodes; meeting its own mark means a cycle.
fn in_a_cycle(parents: &[Option<usize>]) -> Option<usize> {
    let mut marks = vec![None; parents.len()];
    (0..parents.len()).find_map(|walk| {
        let mut at = walk;
        while marks[at].is_none() {
            marks[at] = Some(walk);
            at = parents[at]?;
        }
        (marks[at] == Some(walk)).then_some(at)
    })
}
