// The layout of an index, which is two buffers of vec4u.
//
// The nodes are a header, the leaves, and then each level of a complete four-way tree, at two vec4u a node.
// Children are found by arithmetic, so a walk needs no stack and can stop and resume at any leaf.
// The items are in the order of their leaves. Each is its id, its radius and its words, padded to whole vec4u.

#import item
#import items/bounds

// Set in the id of a leaf whose item is invalid or absent, and of a node with only such leaves.
const VOID: u32 = 0x80000000u;
// In place of a group, for a node whose items are in several.
const MIXED: u32 = 0xffffffffu;
// A sort key has 24 bits for the id.
const ID_BITS: u32 = 24u;
const ID_MASK: u32 = (1u << ID_BITS) - 1u;
// An item is long when it is this many times the typical extent.
const LONG: f32 = 8.0;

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

fn decode_sizes(words: vec4u) -> Sizes {
    return Sizes(words.x, words.y != 0u, words.z);
}

struct Node {
    box: Box,
    // That of all the items below, or MIXED.
    group: u32,
    // The least position in the input of the items below.
    id: u32,
}

// A node, by its height above the leaves and its place in that level.
struct Cursor {
    level: u32,
    node: u32,
}

fn decode_header(words: vec4u) -> Header {
    return Header(bitcast<f32>(words.x), words.y, words.z, words.w);
}

// The host cannot tell whether a build that it recorded was ever submitted, so every kernel that answers asks this.
fn is_built(header: Header, leaves: u32) -> bool {
    return header.built == leaves + 1u;
}

// In 2D the first vec4u holds the whole box, so a box test is a single load.
fn decode(first: vec4u, second: vec4u) -> Node {
    let xy = bitcast<vec4f>(first);
    let z = select(vec2f(), bitcast<vec2f>(second.xy), DIMENSIONS == 3u);
    return Node(Box(vec3f(xy.xy, z.x), vec3f(xy.zw, z.y)), second.z, second.w);
}

fn encode(node: Node) -> array<vec4u, 2> {
    let z = bitcast<vec2u>(vec2f(node.box.low.z, node.box.high.z));
    return array(bitcast<vec4u>(vec4f(node.box.low.xy, node.box.high.xy)), vec4u(z, node.group, node.id));
}

// So far away that no query reaches it.
fn void_node(id: u32) -> Node {
    return Node(Box(vec3f(SKEWLINE_FAR), vec3f(SKEWLINE_FAR)), 0u, id | VOID);
}

// Where a node's first vec4u is. A level has a quarter of the nodes of the one below, rounded up, so
// shifting the total gives its start without a table. Two spare nodes a level absorb the rounding.
fn address(leaves: u32, cursor: Cursor) -> u32 {
    let room = leaves + leaves / 3u + 4u;
    return 2u * (1u + room - (room >> (2u * cursor.level)) + 2u * cursor.level + cursor.node);
}

// The first leaf below a node.
fn position(cursor: Cursor) -> u32 {
    return cursor.node << (2u * cursor.level);
}

// The highest node that starts where this one does.
fn climb(cursor: Cursor, top: u32) -> Cursor {
    let up = min(countTrailingZeros(cursor.node) / 2u, top - cursor.level);
    return Cursor(cursor.level + up, cursor.node >> (2u * up));
}

// The first child if `enter` says so, and otherwise the next node that is not below this one.
fn advance(cursor: Cursor, enter: bool, top: u32) -> Cursor {
    let next = climb(Cursor(cursor.level, cursor.node + 1u), top);
    let descends = enter && cursor.level > 0u;
    return Cursor(select(next.level, cursor.level - 1u, descends), select(next.node, cursor.node * 4u, descends));
}
