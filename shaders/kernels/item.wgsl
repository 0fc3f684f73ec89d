// One input item as raw words. The host generates `load_<binding>` to fit the buffer's layout.

struct Item {
    words: array<u32, 12>,
    valid: bool,
}

fn word(item: Item, at: u32) -> u32 {
    var words = item.words;
    return words[min(at, 11u)];
}

// DIMENSIONS words, padded with zeros.
fn vector_at(item: Item, at: u32) -> vec4f {
    let words = vec4u(word(item, at), word(item, at + 1u), word(item, at + 2u), word(item, at + 3u));
    return bitcast<vec4f>(select(vec4u(), words, vec4u(0u, 1u, 2u, 3u) < vec4u(DIMENSIONS)));
}

fn vector(item: Item, which: u32) -> vec4f {
    return vector_at(item, which * DIMENSIONS);
}
