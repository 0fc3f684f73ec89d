//! SWC neuron skeletons: a table of nodes, each with a parent.

use super::table::{Schema, Table};
use super::{Document, Labels, Layer, Mesh, Reader};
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

pub fn mesh(document: Document, reader: &Reader, radii: bool) -> Result<Mesh> {
    let ((nodes, parents), mut mesh) = (nodes(document, reader, radii)?, Mesh::default());
    for ((node, parent), place) in nodes.iter().zip(parents).zip(0..) {
        mesh.vertices.push(node.point);
        mesh.names.push(node.id);
        parent.into_iter().for_each(|parent| mesh.push(&[parent as u32, place], false));
    }
    mesh.radii = radii.then(|| nodes.iter().map(|node| node.radius).collect());
    Ok(mesh)
}

pub fn read(document: Document, reader: &Reader, radii: bool) -> Result<Layer> {
    let (mut layer, mut sizes) = (Layer::new(&document.name, 3), Vec::new());
    let (nodes, parents) = nodes(document, reader, radii)?;
    for (place, node) in nodes.iter().enumerate() {
        if let Some(parent) = parents[place] {
            layer.push_edge([nodes[parent].point, node.point], [parent as u32, place as u32]);
            layer.labels.push(node.id);
            sizes.push(node.radius);
        }
    }
    let mut name = Labels::default();
    name.push(Path::new(&layer.name).file_stem().unwrap_or_default().display());
    (layer.objects, layer.is_tree) = (Some((vec![0], name)), true);
    layer.radii = radii.then_some(sizes);
    Ok(layer)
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
