//! The part of a glTF file that gives its geometry. A fault in a texture or an animation must not refuse the file.

use crate::messages::{counted, quoted};
use crate::read::json::located;
use anyhow::{Result, anyhow, bail, ensure};
use gltf::{Semantic, json};
use serde::Deserialize;

/// Extensions with these words in their names change only how a scene looks, or what is said about it.
const OF_LOOKS: [&str; 7] = ["material", "texture", "lights", "technique", "xmp", "animation", "metadata"];
pub const OLD_VERSION: &str = "it is glTF 1.0, and only 2.0 is read; gltf-pipeline converts it";

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Outline {
    accessors: Vec<json::Accessor>,
    buffers: Vec<json::Buffer>,
    buffer_views: Vec<json::buffer::View>,
    scene: Option<json::Index<json::Scene>>,
    scenes: Vec<Scene>,
    meshes: Vec<json::Mesh>,
    nodes: Vec<json::Node>,
    extensions_required: Vec<String>,
    extensions_used: Vec<String>,
}

/// The crate's own type refuses a scene with no nodes.
#[derive(Deserialize)]
struct Scene {
    #[serde(default)]
    nodes: Vec<json::Index<json::Node>>,
}

/// Version 1.0 has objects by name where 2.0 has lists.
fn is_old(text: &[u8]) -> bool {
    let whole: serde_json::Value = serde_json::from_slice(text).unwrap_or_default();
    whole["meshes"].is_object() || whole["asset"]["version"].to_string().trim_matches('"').starts_with('1')
}

pub fn validated(text: &[u8], note: impl Fn(String)) -> Result<gltf::Document> {
    let mut outline: Outline = serde_json::from_slice(text)
        .map_err(|error| if is_old(text) { anyhow!(OLD_VERSION) } else { located(&error) })?;
    let may_move = |name: &&String| !OF_LOOKS.iter().any(|word| name.contains(word));
    if let Some(needed) = outline.extensions_required.iter().find(may_move) {
        bail!("it needs the extension {}; export it again without compression or instancing", quoted(needed));
    }
    ensure!(
        !outline.extensions_used.iter().any(|name| name.contains("instancing")),
        "it repeats meshes by GPU instancing; export it again with the instances as nodes"
    );
    for unused in outline.extensions_used.iter().filter(may_move) {
        note(format!("its extension {} is not needed, and is not applied", quoted(unused)));
    }
    let is_morphed = |node: &json::Node| {
        let of_mesh = node.mesh.and_then(|mesh| outline.meshes.get(mesh.value())?.weights.as_ref());
        node.weights.as_ref().or(of_mesh).into_iter().flatten().any(|&weight| weight != 0.0)
    };
    if let Some(node) = outline.nodes.iter().position(is_morphed) {
        bail!("node {node} is shaped by morph weights; apply its shape keys, and export it again");
    }
    if let skinned @ 1.. = outline.nodes.iter().filter(|node| node.skin.is_some()).count() {
        note(format!("skins are not applied, which leaves {} in the pose of binding", counted(skinned, "shape")));
    }
    outline.nodes.iter_mut().for_each(|node| (node.camera, node.skin) = (None, None));
    for primitive in outline.meshes.iter_mut().flat_map(|mesh| &mut mesh.primitives) {
        (primitive.material, primitive.targets) = (None, None);
        primitive.attributes.retain(|semantic, _| *semantic == json::validation::Checked::Valid(Semantic::Positions));
        // The crate looks this one up before it checks it.
        ensure!(
            primitive.attributes.values().all(|index| index.value() < outline.accessors.len()),
            "a mesh names an accessor that is missing"
        );
    }
    let Outline { accessors, buffers, buffer_views, scene, scenes, meshes, nodes, .. } = outline;
    let whole = |Scene { nodes }| json::Scene { nodes, name: None, extensions: None, extras: Default::default() };
    let scenes = scenes.into_iter().map(whole).collect();
    let root = json::Root { accessors, buffers, buffer_views, scene, scenes, meshes, nodes, ..json::Root::default() };
    gltf::Document::from_json(root)
        .map_err(|cause| anyhow!("{}", cause.to_string().chars().take(200).collect::<String>()))
}
