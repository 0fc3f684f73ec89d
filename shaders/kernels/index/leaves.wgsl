// Writes the items and their groups: in key order, in the order they already have, or in input order.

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
var<storage, read_write> nodes: array<u32>;
var<storage, read_write> items: array<vec4u>;

fn run(place: u32) {
    if place >= input.items {
        return;
    }
    // The id below its cut.
    var label = place;
    if SORTED && ordering.is_refit != 0u {
        label = items[place * ITEM_UNITS].x & ~VOID;
    } else if SORTED {
        let key = keys[place];
        let differ = key ^ keys[max(place, 1u) - 1u];
        label = (key.x & ID_MASK) | (select(firstLeadingBit(differ.x | 1u), 32u + firstLeadingBit(differ.y), differ.y != 0u) << ID_BITS);
    }
    let id = label & ID_MASK;
    let item = read_item(id);
    if !item.valid && is_present(id) {
        atomicAdd(&counters.invalid, 1u);
    }
    var group = 0u;
    if HAS_GROUPS {
        group = groups[id];
    }
    nodes[4u * NODE_UNITS + place] = group;

    // An invalid item is stored as zeros, so that no later kernel meets a NaN.
    var before = vec2u(item.id | label, select(0u, bitcast<u32>(item.radius), item.valid));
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
