// Writes the leaves and their items: in key order, in the order they already have, or in input order.

#import dispatch
#import index/source

override SORTED: bool = true;
override HAS_GROUPS: bool = false;
// The vec4u that an item takes.
override ITEM_UNITS: u32 = 2u;

struct Ordering {
    // It is no override, so that the first refit needs no new pipeline.
    is_refit: u32,
}

var<uniform> ordering: Ordering;
var<storage, read> keys: array<vec2u>;
var<storage, read> groups: array<u32>;
var<storage, read_write> nodes: array<vec4u>;
var<storage, read_write> items: array<vec4u>;

fn run(place: u32) {
    if place >= input.items {
        return;
    }
    let at = address(input.items, Cursor(0u, place));
    var id = place;
    if SORTED && ordering.is_refit != 0u {
        id = nodes[at + 1u].w & ID_MASK;
    } else if SORTED {
        id = keys[place].x & ID_MASK;
    }
    let item = read_item(id);
    var leaf = void_node(id);
    if item.valid {
        leaf = Node(item_bounds(item, source.horizon).box, 0u, id);
    } else if is_present(id) {
        atomicAdd(&counters.invalid, 1u);
    }
    if HAS_GROUPS {
        leaf.group = groups[id];
    }
    let words = encode(leaf);
    nodes[at] = words[0];
    nodes[at + 1u] = words[1];

    // An invalid item is stored as zeros, so that no later kernel meets a NaN.
    var before = vec2u(item.id, select(0u, bitcast<u32>(item.radius), item.valid));
    #unroll
    for (var unit = 0u; unit < ITEM_UNITS; unit++) {
        let next = vec4u(word(item, 4u * unit), word(item, 4u * unit + 1u), word(item, 4u * unit + 2u), word(item, 4u * unit + 3u));
        let tame = select(vec4u(), next, item.valid);
        items[place * ITEM_UNITS + unit] = vec4u(before, tame.xy);
        before = tame.zw;
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
