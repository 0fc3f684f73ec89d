//! The triangles, lines and points of a glTF scene, each placed by its node's transform.

mod outline;
mod placement;

use super::expand::Budget;
use super::json::located;
use super::{Document, MeshBuilder, Reader};
use crate::messages::{counted, quoted};
use anyhow::{Context, Result, ensure};
use base64::Engine;
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Primitive, Semantic};
use placement::{Affine, IDENTITY, Placements, apply, compose};
use std::borrow::Cow;

/// About what a corner costs in memory, since a few nodes can repeat a large mesh many times.
const CORNER_BYTES: usize = 64;

pub fn read(document: &Document, reader: &Reader) -> Result<MeshBuilder> {
    let (text, embedded) = split(&document.bytes)?;
    let scene = outline::validated(&text, |note| reader.note(format!("{}: {note}", document.name)))?;
    let placements: Placements = serde_json::from_slice(&text).map_err(|error| located(&error))?;
    let load = |buffer: gltf::Buffer<'_>| match buffer.source() {
        gltf::buffer::Source::Bin => embedded.as_deref().map(Cow::from).context("its binary chunk is missing"),
        gltf::buffer::Source::Uri(uri) => {
            linked(document, uri).map(Cow::from).with_context(|| format!("its buffer {}", quoted(uri)))
        }
    };
    // Many buffers may name one large file.
    let budget = Budget::beyond(document.bytes.len(), reader.options.max_expanded);
    let buffers: Vec<Cow<'_, [u8]>> = scene
        .buffers()
        .map(|buffer| load(buffer).and_then(|bytes| budget.spend(bytes.len()).map(|()| bytes)))
        .collect::<Result<_>>()?;
    let budget = Budget::beyond(
        buffers.iter().map(|bytes| bytes.len()).sum::<usize>().saturating_mul(CORNER_BYTES),
        reader.options.max_expanded,
    );

    let roots: Vec<gltf::Node<'_>> =
        scene.default_scene().or(scene.scenes().next()).context("it has no scene")?.nodes().collect();
    let mut pending: Vec<_> = roots.into_iter().rev().map(|node| (node, IDENTITY)).collect();
    let (mut placed, mut seen) = (Vec::new(), vec![false; scene.nodes().len()]);
    while let Some((node, outer)) = pending.pop() {
        ensure!(
            !std::mem::replace(&mut seen[node.index()], true),
            "node {} has two parents, or is its own ancestor",
            node.index()
        );
        let affine = compose(&outer, &placements.nodes[node.index()].affine());
        // The specification leaves a skinned mesh to its joints, and has its own node's place ignored.
        let own = if placements.nodes[node.index()].skin.is_some() { IDENTITY } else { affine };
        if let Some(shape) = node.mesh() {
            // Every copy is paid for before the first is made.
            let accessors = shape.primitives().flat_map(|part| [part.get(&Semantic::Positions), part.indices()]);
            accessors.flatten().try_for_each(|accessor| budget.spend(accessor.count().saturating_mul(CORNER_BYTES)))?;
            placed.push((node.name().or(shape.name()).unwrap_or_default(), shape, own));
        }
        pending.extend(Vec::from_iter(node.children()).into_iter().rev().map(|child| (child, affine)));
    }
    let (mut mesh, mut clouds) = (MeshBuilder::new(&document.name), 0);
    for (name, shape, affine) in placed {
        mesh.objects.push((mesh.path_count(), name.into()));
        for primitive in shape.primitives() {
            clouds += usize::from(primitive.mode() == Mode::Points);
            add(&mut mesh, &primitive, &affine, &buffers).with_context(|| format!("mesh {}", shape.index()))?;
        }
    }
    if clouds > 0 && mesh.path_count() > 0 {
        reader.note(format!(
            "{}: left out {} beside its faces and lines",
            document.name,
            counted(clouds, "point cloud")
        ));
    }
    if scene.scenes().len() > 1 {
        reader.note(format!("{}: of its {} scenes, only the default one is read", document.name, scene.scenes().len()));
    }
    Ok(mesh)
}

type Bytes<'b> = Cow<'b, [u8]>;

/// The JSON, and in a `.glb` file the binary chunk.
fn split(bytes: &[u8]) -> Result<(Bytes<'_>, Option<Bytes<'_>>)> {
    let [b'g', b'l', b'T', b'F', version, _, _, _, a, b, c, d, ..] = *bytes else {
        return Ok((bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).into(), None));
    };
    ensure!(version != 1, outline::OLD_VERSION);
    let whole = bytes.get(..u32::from_le_bytes([a, b, c, d]) as usize).filter(|whole| whole.len() >= 12);
    let glb = gltf::Glb::from_slice(whole.context("it is truncated: its header claims more than it has")?)?;
    Ok((glb.json, glb.bin))
}

/// Data in the address itself, or a file beside this one. No other address is opened.
fn linked(document: &Document, uri: &str) -> Result<Vec<u8>> {
    if let Some((_, data)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
        return base64::engine::general_purpose::STANDARD.decode(data).context("its base64 is damaged");
    }
    ensure!(!uri.contains(':'), "only a file beside it can be opened, and never a network address");
    document.linked(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy())
}

/// Refuses what the crate's reader would panic on.
fn check(accessor: &Accessor<'_>) -> Result<()> {
    let sparse = accessor.sparse();
    let views = accessor.view().into_iter().chain(sparse.iter().map(|sparse| sparse.values().view()));
    let fits = views.into_iter().all(|view| view.stride().is_none_or(|stride| stride >= accessor.size()));
    let is_sparse_sound = sparse.is_none_or(|sparse| (1..=accessor.count()).contains(&sparse.count()));
    ensure!(accessor.count() > 0 && fits && is_sparse_sound, "accessor {} is damaged", accessor.index());
    Ok(())
}

fn add(mesh: &mut MeshBuilder, primitive: &Primitive<'_>, affine: &Affine, buffers: &[Bytes<'_>]) -> Result<()> {
    let (positions, indices) =
        (primitive.get(&Semantic::Positions).context("it has no positions")?, primitive.indices());
    ensure!(
        (positions.data_type(), positions.dimensions()) == (DataType::F32, Dimensions::Vec3),
        "its positions are not three floats"
    );
    let is_index = |accessor: &Accessor<'_>| {
        accessor.dimensions() == Dimensions::Scalar
            && matches!(accessor.data_type(), DataType::U8 | DataType::U16 | DataType::U32)
    };
    ensure!(indices.as_ref().is_none_or(is_index), "its indices are not unsigned integers");
    indices.iter().chain([&positions]).try_for_each(check)?;

    const BEYOND: &str = "an accessor claims more data than its buffer has";
    let data = primitive.reader(|buffer| buffers.get(buffer.index()).map(|bytes| &bytes[..]));
    let points: Vec<[f32; 3]> = data.read_positions().context(BEYOND)?.take(positions.count()).collect();
    let order: Vec<u32> = match indices {
        Some(indices) => data.read_indices().context(BEYOND)?.into_u32().take(indices.count()).collect(),
        None => (0..points.len() as u32).collect(),
    };
    let vertex = |index: u32| {
        let [x, y, z] = points
            .get(index as usize)
            .with_context(|| format!("vertex {index} is out of range; there are {}", points.len()))?
            .map(f64::from);
        mesh.vertex_at(apply(affine, [x, y, z, 1.0]))
    };
    let ids: Vec<u32> = order.into_iter().map(vertex).collect::<Result<_>>()?;
    // Strips repeat a vertex to jump from one run to the next, which makes no face.
    let is_face = |[p, q, r]: &[u32; 3]| p != q && q != r && r != p;
    match primitive.mode() {
        Mode::Points => {}
        Mode::Lines => ids.chunks_exact(2).for_each(|ends| mesh.push(ends, false)),
        Mode::LineStrip => mesh.push(&ids, false),
        Mode::LineLoop => mesh.push(&Vec::from_iter(ids.iter().chain(ids.first()).copied()), false),
        Mode::Triangles => {
            ensure!(ids.len().is_multiple_of(3), "its {} corners do not make whole triangles", ids.len());
            ids.chunks_exact(3).for_each(|corners| mesh.push(corners, true));
        }
        Mode::TriangleStrip => ids
            .windows(3)
            .map(|run| [run[0], run[1], run[2]])
            .filter(is_face)
            .for_each(|corners| mesh.push(&corners, true)),
        Mode::TriangleFan => ids
            .windows(2)
            .skip(1)
            .map(|side| [ids[0], side[0], side[1]])
            .filter(is_face)
            .for_each(|corners| mesh.push(&corners, true)),
    }
    Ok(())
}
