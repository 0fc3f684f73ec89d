// The layout of an index, which is two buffers of vec4u.
//
// The first holds a header, the group of each leaf, and the nodes, the root first. The second holds the items in the
// order of the leaves. Each is its id, its radius and its words, padded to whole vec4u.
//
// The leaves are level 0, and each level has a quarter of the nodes of the one below. Node j has seven slots, for the
// nodes 4j to 4j + 6 below it, and owns a run of those. The run starts at the deepest cut among the first four, which is
// where the sort keys differ most. So the tree splits by space, yet it needs no links and is never lopsided.

#import item
#import items/bounds

// Set in the id of an item that is invalid or absent.
const VOID: u32 = 0x80000000u;
// In place of a group, for a node whose items are in several.
const MIXED: u32 = 0xffffffffu;
// A sort key has 24 bits for the id.
const ID_BITS: u32 = 24u;
const ID_MASK: u32 = (1u << ID_BITS) - 1u;
// Above its id, an item has the cut before it: the highest bit in which its key differs from the one before.
const CUT_MASK: u32 = 63u;
// An item is long when it is this many times the typical extent.
const LONG: f32 = 8.0;

const SLOTS: u32 = 7u;
const ALL_SLOTS: u32 = (1u << SLOTS) - 1u;
// The vec4u that the header takes, and that a node does.
const NODE_UNITS: u32 = 4u;
// Enough for 2^24 leaves.
const MOST_LEVELS: u32 = 12u;

struct Header {
    typical_extent: f32,
    // Long items sort first.
    long_count: u32,
    invalid: u32,
    // One more than the number of leaves, once a build has run to its end. Until then it is 0.
    built: u32,
}

// The header's second half, for a caller's shader. Our own kernels get the same as parameters.
struct Sizes {
    // The level of the root.
    top: u32,
    has_radii: bool,
    // Always 2, but the compiler must not know that.
    two: u32,
}

// The boxes of a node's children, rounded outwards to a grid of 256 lines on each axis.
// A grid's spacing is a power of two and its lines are multiples of that, so reading a box rounds nothing.
struct Node {
    // For each axis, the number of the first line above the spacing's exponent.
    grids: vec3u,
    // That of all the items below, or MIXED.
    group: u32,
    // For each axis, a byte for each slot's low side and then a byte for each slot's high side. An empty slot has zeros.
    // The eighth bytes hold the node's least id and its spare slots.
    x: vec4u,
    y: vec4u,
    z: vec4u,
}

fn decode_header(words: vec4u) -> Header {
    return Header(bitcast<f32>(words.x), words.y, words.z, words.w);
}

fn decode_sizes(words: vec4u) -> Sizes {
    return Sizes(words.x, words.y != 0u, words.z);
}

// The host cannot tell whether a build that it recorded was ever submitted, so every kernel that answers asks this.
fn is_built(header: Header, leaves: u32) -> bool {
    return header.built == leaves + 1u;
}

fn level_len(leaves: u32, level: u32) -> u32 {
    return max(leaves >> (2u * level), 1u);
}

// A node's place among all. The levels above one have a third as many nodes as it has, and one more for each absorbs the rounding.
fn node_place(leaves: u32, level: u32, number: u32) -> u32 {
    return (leaves >> (2u * level)) / 3u + MOST_LEVELS - level + number;
}

// Where a node's first vec4u is.
fn node_address(leaves: u32, level: u32, number: u32) -> u32 {
    return NODE_UNITS * (2u + leaves / 16u + node_place(leaves, level, number));
}

// The numbers of the low and the high line of a slot, on one axis.
fn slot_lines(sides: vec4u, slot: u32) -> vec2u {
    return (select(sides.xz, sides.yw, slot >= 4u) >> vec2u(8u * (slot % 4u))) & vec2u(255u);
}

fn has_child(node: Node, slot: u32) -> bool {
    return slot_lines(node.x, slot).y != 0u;
}

fn box_between(grids: vec3u, low: vec3u, high: vec3u) -> Box {
    let first = bitcast<vec3i>(grids) >> vec3u(8u);
    let spacing = bitcast<vec3f>((grids & vec3u(255u)) << vec3u(23u));
    let is_used = vec3(true, true, DIMENSIONS == 3u);
    return Box(select(vec3f(), vec3f(first + vec3i(low)) * spacing, is_used), select(vec3f(), vec3f(first + vec3i(high)) * spacing, is_used));
}

fn child_box(node: Node, slot: u32) -> Box {
    let x = slot_lines(node.x, slot);
    let y = slot_lines(node.y, slot);
    let z = slot_lines(node.z, slot);
    return box_between(node.grids, vec3u(x.x, y.x, z.x), vec3u(x.y, y.y, z.y));
}

// It holds the boxes of all slots.
fn grid_box(node: Node) -> Box {
    return box_between(node.grids, vec3u(), vec3u(255u));
}

// The least position in the input of the items below.
fn least_id(node: Node) -> u32 {
    return (node.x.y >> 24u) | ((node.x.w >> 24u) << 8u) | ((node.y.y >> 24u) << 16u);
}

// A bit for each child all of whose items follow many copies of themselves: 4^level, by the child's level.
// Those copies are all in the item's own group, or else each in a lower group of its own.
fn spare_slots(node: Node) -> u32 {
    return node.y.w >> 24u;
}
