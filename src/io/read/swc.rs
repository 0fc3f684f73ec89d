//! SWC neuron skeletons: a table of nodes, each with a parent.

use super::document::Collection;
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
        if let Some(parent) = parent {
            mesh.push(&[parent as u32, place], false);
        }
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
    name.push(stem(&layer.name));
    (layer.objects, layer.is_tree) = (Some((vec![0], name)), true);
    layer.radii = radii.then_some(sizes);
    Ok(layer)
}

/// Each file in turn. A segment is named by its file and its node, as `cell:12`.
pub fn read_all(skeletons: &Collection, reader: &Reader) -> Result<Layer> {
    let (mut all, mut starts, mut names) = (Layer::new(&skeletons.name, 3), Vec::new(), Labels::default());
    let (mut sizes, mut first_id) = (Vec::new(), 0);
    for document in skeletons.documents(reader) {
        let document = document?;
        let name = document.name.clone();
        let one = read(document, reader, reader.options.radii).with_context(|| name.clone())?;
        starts.push(all.len() as u32);
        names.push(stem(&name));
        (0..one.len())
            .filter_map(|segment| one.labels.get(segment))
            .for_each(|node| all.labels.push(format_args!("{}:{node}", stem(&name))));
        all.coordinates.extend(&one.coordinates);
        all.vertex_ids.extend(one.vertex_ids.iter().map(|ids| ids.map(|id| first_id + id)));
        first_id += one.vertex_ids.as_flattened().iter().max().map_or(0, |last| last + 1);
        sizes.extend(one.radii.into_iter().flatten());
    }
    (all.objects, all.is_tree, all.radii) = (Some((starts, names)), true, reader.options.radii.then_some(sizes));
    Ok(all)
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
