//! An index in a caller's own shader: its bindings, and the walk as plain functions.

use super::Index;
use super::index::stored_words;
use super::join::SHRINKING_BATCH;
use super::kernels::miswired;
use crate::catalog::JoinQuery;
use crate::catalog::faces::Above;
use crate::error::{Result, require};
use crate::geometry::{Indexable, Ray, Ray3, Segment, Triangle};
use crate::query::{Cast, Near};
use crate::shader::{Kernel, Text};

impl<I> Index<I> {
    /// Its two read-only storage buffers, at `first` and the binding after it. They stay the same as long as it lives,
    /// so one bind group serves every frame. What is in them is private, and may change in any release.
    pub fn bindings(&self, first: u32) -> Vec<wgpu::BindGroupEntry<'_>> {
        let entry = |(buffer, binding): (_, u32)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::Buffer::as_entire_binding(buffer),
        };
        self.tree.buffers().zip([first, first.saturating_add(1)]).map(entry).collect()
    }

    /// The same two for a bind group layout of your own.
    pub fn layout_entries(&self, first: u32, visibility: wgpu::ShaderStages) -> Vec<wgpu::BindGroupLayoutEntry> {
        let ty = wgpu::BufferBindingType::Storage { read_only: true };
        let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let entry = |bound: wgpu::BindGroupEntry<'_>| wgpu::BindGroupLayoutEntry {
            binding: bound.binding,
            visibility,
            ty,
            count: None,
        };
        self.bindings(first).into_iter().map(entry).collect()
    }
}

impl<const N: usize> Index<Segment<f32, N>>
where
    Segment<f32, N>: Indexable<Scalar = f32>,
    [f32; N]: Indexable<Scalar = f32>,
    Ray<f32, N>: Indexable<Scalar = f32>,
    Near: JoinQuery<[f32; N], Segment<f32, N>>,
    Cast: JoinQuery<Ray<f32, N>, Segment<f32, N>>,
{
    /// WGSL that asks an index of segments or capsules from your own shader, of any stage. It declares the two
    /// [bindings](Self::bindings) and needs [`Module::Found`](crate::wgsl::Module::Found). For the `name` "hair" it has:
    ///
    /// ```wgsl
    /// fn hair_nearest(point: vec3f, within: f32) -> SkewlineFound
    /// fn hair_within(point: vec3f, radius: f32) -> SkewlineSearch
    /// fn hair_next(search: ptr<function, SkewlineSearch>) -> bool
    /// fn hair_cast(ray: SkewlineRay, thickness: f32) -> SkewlineFound
    /// ```
    ///
    /// Its other names start with `hair_own_`. In 2D, z is ignored. A thickness is added to the segments' radii.
    pub fn wgsl(name: &str, group: u32, first_binding: u32) -> Result<String> {
        let mut text = Functions::new::<[f32; N], Segment<f32, N>>(name, group, first_binding)?;
        text.add_cast::<Ray<f32, N>, Segment<f32, N>>("bare", false)?;
        text.add_cast::<Ray<f32, N>, Segment<f32, N>>("thick", true)?;
        Ok(text.source
            + &format!(
                "fn {name}_cast(ray: SkewlineRay, thickness: f32) -> SkewlineFound {{
    if thickness > 0.0 || {name}_own_thick_has_capsules() {{
        return {name}_own_thick_ask_cast(ray, thickness);
    }}
    return {name}_own_bare_ask_cast(ray, thickness);
}}\n"
            ))
    }
}

impl Index<Triangle> {
    /// WGSL that asks an index of triangles from your own shader, of any stage. It declares the two
    /// [bindings](Self::bindings) and needs [`Module::Found`](crate::wgsl::Module::Found). For the `name` "hull" it has:
    ///
    /// ```wgsl
    /// fn hull_nearest(point: vec3f, within: f32) -> SkewlineFound
    /// fn hull_within(point: vec3f, radius: f32) -> SkewlineSearch
    /// fn hull_next(search: ptr<function, SkewlineSearch>) -> bool
    /// fn hull_cast(ray: SkewlineRay) -> SkewlineFound
    /// fn hull_signed(point: vec3f, within: f32) -> SkewlineFound
    /// ```
    ///
    /// The last is for a closed mesh whose faces are wound alike. It gives the nearest, with a distance that is negative inside.
    /// If nothing is that near, the distance is `within` with that sign.
    ///
    /// Its other names start with `hull_own_`.
    pub fn wgsl(name: &str, group: u32, first_binding: u32) -> Result<String> {
        let mut text = Functions::new::<[f32; 3], Triangle>(name, group, first_binding)?;
        text.add_cast::<Ray3, Triangle>("bare", false)?;
        text.add::<[f32; 3], Triangle>(
            "above",
            "caller/signed",
            Above::terms().walk.constant("BATCH", SHRINKING_BATCH),
        )?;
        Ok(text.source
            + &format!(
                "fn {name}_cast(ray: SkewlineRay) -> SkewlineFound {{
    return {name}_own_bare_ask_cast(ray, 0.0);
}}
fn {name}_signed(point: vec3f, within: f32) -> SkewlineFound {{
    return {name}_own_above_ask_sign(point, within, {name}_nearest(point, within));
}}\n"
            ))
    }
}

/// The text so far. Each question is the one walk, with its own choices and its own prefix.
struct Functions<'n> {
    name: &'n str,
    source: String,
}

impl<'n> Functions<'n> {
    /// With the bindings, and the two searches round a point.
    fn new<P: Indexable<Scalar = f32>, I: Indexable<Scalar = f32>>(
        name: &'n str,
        group: u32,
        first: u32,
    ) -> Result<Self>
    where
        Near: JoinQuery<P, I>,
    {
        let is_word = name.bytes().all(|letter| letter.is_ascii_alphanumeric() || letter == b'_');
        let is_own = !name.to_lowercase().starts_with("skewline");
        let is_name = is_word && is_own && name.starts_with(|letter: char| letter.is_ascii_alphabetic());
        require(is_name, "name", "must be a letter and then letters, digits or _, and not start with skewline")?;
        let second = first.saturating_add(1);
        let source = format!(
            "@group({group}) @binding({first}) var<storage, read> {name}_own_nodes: array<vec4u>;
@group({group}) @binding({second}) var<storage, read> {name}_own_items: array<vec4u>;
fn {name}_nearest(point: vec3f, within: f32) -> SkewlineFound {{
    return {name}_own_nearest_ask_nearest(point, within);
}}
fn {name}_within(point: vec3f, radius: f32) -> SkewlineSearch {{
    return SkewlineSearch(SkewlineFound(), point, radius, false, vec3u(), vec3u(), array<vec4u, 3>());
}}
fn {name}_next(search: ptr<function, SkewlineSearch>) -> bool {{
    return {name}_own_within_ask_next(search);
}}\n"
        );
        let (mut text, near) = (Self { name, source }, Near::within(1.0).terms(true)?.walk);
        text.add::<P, I>("nearest", "caller/nearest", shrinking(near.clone()))?;
        text.add::<P, I>("within", "caller/within", near.constant("BATCH", 1))?;
        Ok(text)
    }

    fn add_cast<R: Indexable<Scalar = f32>, I: Indexable<Scalar = f32>>(
        &mut self,
        part: &str,
        is_thick: bool,
    ) -> Result<()>
    where
        Cast: JoinQuery<R, I>,
    {
        self.add::<R, I>(part, "caller/cast", shrinking(Cast::new().terms(is_thick)?.walk))
    }

    fn add<Q: Indexable, I: Indexable>(&mut self, part: &str, entry: &'static str, walk: Kernel) -> Result<()> {
        let mut recipe = walk
            .choose("queries", "caller/query")
            .choose("edges", "caller/test")
            .choose("keep", "caller/keep")
            .choose("bounds", Q::BOUNDS_SHADER)
            .constant("ROWS", 1)
            .constant("DIMENSIONS", I::DIMENSIONS as u32)
            .constant("CORNERS", I::VERTICES as u32)
            .constant("TREE_WORDS", stored_words::<I>())
            .switch("TREE_HAS_RADII", I::HAS_SPINE)
            .switch("HOST_REFINES", false)
            .recipe;
        recipe.entry = Text::File(entry);
        let [nodes, items, prefix] =
            ["nodes", "items", &format!("{part}_")].map(|own| format!("{}_own_{own}", self.name));
        let text = recipe.embedded(&prefix, &[("tree_nodes", &nodes), ("tree_items", &items)]);
        self.source += &text.map_err(|fault| miswired(&recipe, &fault))?;
        Ok(())
    }
}

fn shrinking(walk: Kernel) -> Kernel {
    let walk = walk.choose("reach", "join/reach/shrinking").constant("BATCH", SHRINKING_BATCH);
    ["K", "WANTED", "UNROLLED_K"].into_iter().fold(walk, |walk, name| walk.constant(name, 1))
}
