// The layout of an index: a header, the leaves, then each level of a complete four-way tree.
// An entry is two vec4u. Children are found by arithmetic, so a walk needs no stack and can stop
// and resume at any leaf position.

// Set in the id of a leaf that is invalid or absent, and of a node with only such leaves.
const VOID: u32 = 0x80000000u;
const ID_MASK: u32 = 0xffffffu;
// An item is long when it is this many times the typical extent.
const LONG: f32 = 8.0;

// A leaf holds the item's two vectors and its position in the input.
// A node holds the corners of its box and the least id below it.
struct Entry {
    p: vec3f,
    q: vec3f,
    radius: f32,
    id: u32,
}

struct Header {
    typical_extent: f32,
    // Long items sort first.
    long_count: u32,
    invalid: u32,
    complete: bool,
}

struct Box {
    low: vec3f,
    high: vec3f,
}

struct Cursor {
    level: u32,
    node: u32,
}

fn decode_header(words: vec4u) -> Header {
    return Header(bitcast<f32>(words.x), words.y, words.z, words.w != 0u);
}

// In 2D the first vec4u holds both vectors, so a box test is a single load.
fn decode(first: vec4u, second: vec4u) -> Entry {
    let f = bitcast<vec4f>(first);
    let g = bitcast<vec3f>(second.xyz);
    let z = select(vec2f(), g.xy, DIMENSIONS == 3u);
    return Entry(vec3f(f.xy, z.x), vec3f(f.zw, z.y), select(0.0, g.z, PADDED), second.w);
}

fn encode(entry: Entry) -> array<vec4u, 2> {
    return array(bitcast<vec4u>(vec4f(entry.p.xy, entry.q.xy)), vec4u(bitcast<vec3u>(vec3f(entry.p.z, entry.q.z, entry.radius)), entry.id));
}

// So far away that no query reaches it.
fn void_leaf(id: u32) -> Entry {
    return Entry(vec3f(SKEWLINE_FAR), vec3f(select(SKEWLINE_FAR, 0.0, SWEPT)), 0.0, id | VOID);
}

// Where an entry's first vec4u is. Levels are spaced generously, which spares a table.
fn address(leaves: u32, cursor: Cursor) -> u32 {
    let room = leaves + leaves / 3u + 4u;
    return 2u * (1u + room - (room >> (2u * cursor.level)) + 2u * cursor.level + cursor.node);
}

// A track's second vector is its velocity.
fn far_end(entry: Entry, is_leaf: bool, horizon: f32) -> vec3f {
    return select(entry.q, entry.p + entry.q * select(0.0, horizon, is_leaf), SWEPT && is_leaf);
}

fn bounds(entry: Entry, is_leaf: bool, horizon: f32) -> Box {
    let end = far_end(entry, is_leaf, horizon);
    let pad = entry.radius * (1.0 + 4.0 * SKEWLINE_EPSILON);
    return Box(min(entry.p, end) - pad, max(entry.p, end) + pad);
}

fn position(cursor: Cursor) -> u32 {
    return cursor.node << (2u * cursor.level);
}

// The highest node that starts where this one does.
fn climb(cursor: Cursor, top: u32) -> Cursor {
    let up = min(countTrailingZeros(cursor.node) / 2u, top - cursor.level);
    return Cursor(cursor.level + up, cursor.node >> (2u * up));
}

fn advance(cursor: Cursor, enter: bool, top: u32) -> Cursor {
    let next = climb(Cursor(cursor.level, cursor.node + 1u), top);
    let descends = enter && cursor.level > 0u;
    return Cursor(select(next.level, cursor.level - 1u, descends), select(next.node, cursor.node * 4u, descends));
}
