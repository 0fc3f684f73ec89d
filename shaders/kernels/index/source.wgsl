// The items that an index is built from.

#import index/layout
#import input
// Supplies `item_bounds`.
#import bounds = items/segment

override HAS_RADII: bool = false;

struct Source {
    // How far ahead moving items are followed.
    horizon: f32,
}

var<uniform> source: Source;
// As bits, because a NaN must be refused without being used.
var<storage, read> radii: array<u32>;

const NEGATIVE_ZERO_BITS: u32 = 0x80000000u;

fn is_present(id: u32) -> bool {
    return id < min(input.items, input.used);
}

fn read_item(id: u32) -> Item {
    var item = input_item(id);
    if HAS_RADII {
        let bits = radii[id];
        item.valid &= bits <= NEGATIVE_ZERO_BITS && skewline_in_range(vec4u(bits));
        item.radius = bitcast<f32>(bits);
    }
    item.valid = item.valid && is_present(id) && item_bounds(item, source.horizon).valid;
    item.id = id | select(VOID, 0u, item.valid);
    return item;
}

// The centre of an item's box, and its extent.
fn measure(item: Item) -> vec4f {
    let box = item_bounds(item, source.horizon).box;
    return select(vec4f(SKEWLINE_FAR), vec4f(0.5 * (box.low + box.high), skewline_largest(vec4f(box.high - box.low, 0.0))), item.valid);
}
