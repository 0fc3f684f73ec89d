// One item of any kind, as the words of its Rust struct. Compilers drop the words that are never read.

override DIMENSIONS: u32 = 3u;

const MOST_WORDS: u32 = 12u;

struct Item {
    words: array<u32, MOST_WORDS>,
    // False if a value is NaN, infinite or out of range, or the item is past the end of its buffer.
    valid: bool,
    // In a join: its radius, its position in the input, and its group.
    radius: f32,
    id: u32,
    group: u32,
}

fn word(item: Item, at: u32) -> u32 {
    var words = item.words;
    return words[min(at, MOST_WORDS - 1u)];
}

// DIMENSIONS words, padded with zeros.
fn vector_at(item: Item, at: u32) -> vec4f {
    let words = vec4u(word(item, at), word(item, at + 1u), word(item, at + 2u), word(item, at + 3u));
    return bitcast<vec4f>(select(vec4u(), words, vec4u(0u, 1u, 2u, 3u) < vec4u(DIMENSIONS)));
}

// The item's first vector, its second, and so on.
fn vector(item: Item, which: u32) -> vec4f {
    return vector_at(item, which * DIMENSIONS);
}
