// What the functions of `Index::wgsl` give.

// The query is invalid, the index was never built, or the driver cut the search short.
const SKEWLINE_FOUND_UNKNOWN: u32 = 0u;
const SKEWLINE_FOUND_NOTHING: u32 = 1u;
const SKEWLINE_FOUND_ITEM: u32 = 2u;

struct SkewlineFound {
    // A segment has its end twice.
    corners: mat3x3f,
    radius: f32,
    // From the point to the item's surface, or along the ray. It is 0 inside a capsule.
    distance: f32,
    // Its position in the input, and its group.
    index: u32,
    group: u32,
    kind: u32,
}

// A search that gives its items one at a time. Only `found` is for you to read.
struct SkewlineSearch {
    found: SkewlineFound,
    point: vec3f,
    radius: f32,
    has_begun: bool,
    path: vec3u,
    waiting: vec3u,
    untested: array<vec4u, 3>,
}
