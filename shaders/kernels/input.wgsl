// Reads items from a caller's buffer where they are: packed, or as strided and indexed vertices.

#import geometry/scale
#import item

// The words of an item, and of each of its vertices. A packed item counts as one vertex.
override INPUT_WORDS: u32 = 6u;
override INPUT_VERTEX_WORDS: u32 = 3u;
// In words.
override INPUT_STRIDE: u32 = 3u;
override INPUT_OFFSET: u32 = 0u;
// Words in one load: the most of 1, 2 and 4 that the layout allows, since wide loads cost far less.
override INPUT_WIDTH: u32 = 1u;
// 16 or 32, or 0 without an index buffer.
override INPUT_INDEX_BITS: u32 = 0u;
override INPUT_IS_FLOAT: bool = true;
// Whether each three vertices make three segments, around their triangle.
override INPUT_HAS_TRIANGLES: bool = false;
// Whether each vertex but a strip's last starts a segment to the next.
override INPUT_HAS_STRIPS: bool = false;
// If not 0, an item has this many vertices, which are read at the start of a step and again, from a second buffer, at its end.
override INPUT_MOVING_CORNERS: u32 = 0u;
override INPUT_HAS_VERTEX_RADII: bool = false;

const INPUT_CORNERS: u32 = select(INPUT_WORDS / INPUT_VERTEX_WORDS, INPUT_MOVING_CORNERS, INPUT_MOVING_CORNERS != 0u);

struct InputSizes {
    items: u32,
    vertices: u32,
    // A binding must start at an aligned byte, so this many loads and indices come before the first that is used.
    skipped_loads: u32,
    skipped_indices: u32,
    // How many items are in use, if an earlier pass has said.
    used: u32,
    // In each strip. Where restart indices part them, it is more than there are.
    segments: u32,
}

var<uniform> input: InputSizes;
// The data is bound as the one of these three that has its width.
var<storage, read> input_by_1: array<u32>;
var<storage, read> input_by_2: array<vec2u>;
var<storage, read> input_by_4: array<vec4u>;
// A vertex has three words, so it is always read one word at a time.
var<storage, read> input_end: array<u32>;
var<storage, read> input_indices: array<u32>;
var<storage, read> input_radii: array<u32>;

// The number of one of an item's vertices.
fn input_vertex(item: u32, corner: u32) -> u32 {
    var place = item * INPUT_CORNERS + corner;
    if INPUT_HAS_TRIANGLES {
        place = item / 3u * 3u + (item + corner) % 3u;
    } else if INPUT_HAS_STRIPS {
        place = item + item / input.segments + corner;
    }
    let at = input.skipped_indices + place;
    if INPUT_INDEX_BITS == 32u {
        return input_indices[at];
    } else if INPUT_INDEX_BITS == 16u {
        return (input_indices[at / 2u] >> (at % 2u * 16u)) & 0xffffu;
    }
    return place;
}

// Whether one end of a segment is the index that parts two strips.
fn input_is_restart(item: u32, corner: u32) -> bool {
    let restart = select(0xffffffffu, 0xffffu, INPUT_INDEX_BITS == 16u);
    return INPUT_HAS_STRIPS && input.segments == 0xffffffffu && input_vertex(item, corner) == restart;
}

// Up to four words of a vertex, from its word `first` on.
fn input_words(vertex: u32, first: u32, is_at_end: bool) -> vec4u {
    var words = vec4u();
    let at = input.skipped_loads + vertex * (INPUT_STRIDE / INPUT_WIDTH) + (INPUT_OFFSET + first) / INPUT_WIDTH;
    if is_at_end {
        words = vec4u(input_end[at], input_end[at + 1u], input_end[at + 2u], 0u);
    } else if INPUT_WIDTH == 4u {
        words = input_by_4[at];
    } else if INPUT_WIDTH == 2u {
        words = vec4u(input_by_2[at], 0u, 0u);
        if first + 2u < INPUT_VERTEX_WORDS {
            words = vec4u(words.xy, input_by_2[at + 1u]);
        }
    } else {
        #unroll
        for (var i = 0u; i < 4u; i++) {
            if first + i < INPUT_VERTEX_WORDS {
                words[i] = input_by_1[at + i];
            }
        }
    }
    return words;
}

fn input_item(number: u32) -> Item {
    var item: Item;
    item.valid = number < input.items;
    var vertex = 0u;
    var words = vec4u();
    var largest = 0u;
    #unroll
    for (var at = 0u; at < INPUT_WORDS; at++) {
        let in_vertex = at % INPUT_VERTEX_WORDS;
        if in_vertex == 0u {
            vertex = input_vertex(number, at / INPUT_VERTEX_WORDS % INPUT_CORNERS);
            item.valid &= INPUT_INDEX_BITS == 0u || (vertex < input.vertices && !input_is_restart(number, at / INPUT_VERTEX_WORDS % INPUT_CORNERS));
        }
        if in_vertex % 4u == 0u {
            words = input_words(vertex, in_vertex, at / INPUT_VERTEX_WORDS >= INPUT_CORNERS);
        }
        item.words[at] = words[in_vertex % 4u];
        largest = max(largest, item.words[at] & 0x7fffffffu);
    }
    item.valid &= !INPUT_IS_FLOAT || skewline_in_range(vec4u(largest));
    #unroll
    for (var corner = 0u; corner < INPUT_MOVING_CORNERS; corner++) {
        vertex = input_vertex(number, corner);
        item.words[INPUT_WORDS + corner] = vertex;
        if INPUT_HAS_VERTEX_RADII {
            item.valid &= is_radius(input_radii[vertex]);
            item.radius = max(item.radius, bitcast<f32>(input_radii[vertex]));
        }
    }
    return item;
}
