// Reads one built index. A search imports this twice: as `queries`, whose items ask, and as `tree`,
// which is searched.

#import index/layout

override SIDE_WORDS: u32 = 6u;
override SIDE_HAS_RADII: bool = false;

// The vec4u that an item takes, with its id and its radius before its words.
const SIDE_UNITS: u32 = (2u + SIDE_WORDS + 3u) / 4u;

struct SideSizes {
    leaves: u32,
    // The level of the root.
    top: u32,
    // How far ahead its boxes follow moving items.
    horizon: f32,
}

var<uniform> side: SideSizes;
var<storage, read> side_nodes: array<vec4u>;
var<storage, read> side_items: array<vec4u>;

fn side_header() -> Header {
    return decode_header(side_nodes[0]);
}

fn side_is_built() -> bool {
    return is_built(side_header(), side.leaves);
}

fn side_node(level: u32, number: u32) -> Node {
    let at = node_address(side.leaves, level, number);
    let first = side_nodes[at];
    return Node(first.xyz, first.w, side_nodes[at + 1u], side_nodes[at + 2u], side_nodes[at + 3u]);
}

// Those of the four leaves from 4 × `number` on.
fn side_groups(number: u32) -> vec4u {
    return side_nodes[NODE_UNITS + number];
}

fn side_group(place: u32) -> u32 {
    let four = side_groups(place / 4u);
    let two = select(four.xy, four.zw, (place & 2u) != 0u);
    return select(two.x, two.y, (place & 1u) != 0u);
}

// The item of the leaf at `place`.
fn side_item(place: u32) -> Item {
    var item: Item;
    var unit = side_items[place * SIDE_UNITS];
    item.id = unit.x & (VOID | ID_MASK);
    item.valid = item.id < VOID;
    item.radius = select(0.0, bitcast<f32>(unit.y), SIDE_HAS_RADII);
    item.group = side_group(place);
    #unroll
    for (var at = 0u; at < SIDE_WORDS; at++) {
        if (at + 2u) % 4u == 0u {
            unit = side_items[place * SIDE_UNITS + (at + 2u) / 4u];
        }
        item.words[at] = unit[(at + 2u) % 4u];
    }
    return item;
}
