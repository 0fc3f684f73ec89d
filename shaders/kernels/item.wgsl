// One item of any kind, as the words of its Rust struct. Compilers drop the words that are never read.

#import geometry/scale

override DIMENSIONS: u32 = 3u;

// More for the moving parts of a mesh, whose words are followed by the numbers of their vertices.
override MOST_WORDS: u32 = 12u;

// In place of a vertex number, marks an edge that an earlier triangle has too.
const TWIN: u32 = 0xfffffffeu;

struct Item {
    words: array<u32, MOST_WORDS>,
    // False if a value is NaN, infinite or out of range, or the item is past the end of its buffer.
    valid: bool,
    radius: f32,
    // In a join: its position in the input, and its group.
    id: u32,
    group: u32,
}

fn word(item: Item, at: u32) -> u32 {
    var words = item.words;
    return words[min(at, MOST_WORDS - 1u)];
}

// DIMENSIONS words, padded with zeros. It copies the item once, since drivers are slow to compile each copy away.
fn vector_at(item: Item, at: u32) -> vec4f {
    var copy = item.words;
    let places = min(at + vec4u(0u, 1u, 2u, 3u), vec4u(MOST_WORDS - 1u));
    let words = vec4u(copy[places.x], copy[places.y], copy[places.z], copy[places.w]);
    return bitcast<vec4f>(select(vec4u(), words, vec4u(0u, 1u, 2u, 3u) < vec4u(DIMENSIONS)));
}

// The item's first vector, its second, and so on.
fn vector(item: Item, which: u32) -> vec4f {
    return vector_at(item, which * DIMENSIONS);
}

// Of a triangle.
fn corners_of(item: Item) -> mat3x3f {
    return mat3x3f(vector(item, 0u).xyz, vector(item, 1u).xyz, vector(item, 2u).xyz);
}

const NEGATIVE_ZERO_BITS: u32 = 0x80000000u;

// Takes bits, because a NaN must be refused without being used.
fn is_radius(bits: u32) -> bool {
    return bits <= NEGATIVE_ZERO_BITS && skewline_in_range(vec4u(bits));
}
