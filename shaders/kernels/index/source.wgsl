// The items that an index is built from.

#import index/layout
#import input
// Supplies `item_bounds`.
#import bounds = items/segment

override HAS_RADII: bool = false;
// How many numbers `vertex_ids` has for each item.
override GIVEN_VERTEX_IDS: u32 = 0u;
// Whether the index buffer marks some edges as TWIN.
override HAS_TWINS: bool = false;

// 2^32 over the golden ratio, whose multiples scatter evenly.
const GOLDEN: u32 = 2654435761u;

struct Source {
    // How far ahead moving items are followed.
    horizon: f32,
}

var<uniform> source: Source;
var<storage, read> radii: array<u32>;
var<storage, read> vertex_ids: array<u32>;

fn is_present(id: u32) -> bool {
    let is_twin = HAS_TWINS && input_vertex(id, 0u) == TWIN;
    return id < min(input.items, input.used) && !is_twin && !input_is_restart(id, 0u) && !input_is_restart(id, 1u);
}

fn read_item(id: u32) -> Item {
    var item = input_item(id);
    if HAS_RADII {
        item.valid &= is_radius(radii[id]);
        item.radius = bitcast<f32>(radii[id]);
    }
    #unroll
    for (var corner = 0u; corner < GIVEN_VERTEX_IDS; corner++) {
        item.words[INPUT_WORDS + corner] = vertex_ids[id * GIVEN_VERTEX_IDS + corner];
    }
    item.valid = item.valid && is_present(id) && item_bounds(item, source.horizon).valid;
    item.id = id | select(VOID, 0u, item.valid);
    return item;
}

// Of an item's box.
fn centre_and_extent(item: Item) -> vec4f {
    let box = item_bounds(item, source.horizon).box;
    return select(vec4f(SKEWLINE_FAR), vec4f(0.5 * (box.low + box.high), skewline_largest(vec4f(box.high - box.low, 0.0))), item.valid);
}
