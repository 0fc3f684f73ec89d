// Closes a build or a refit by writing the header.

#import counters
#import index/layout
#import loops

override SORTED: bool = true;

struct Closing {
    // The workgroups of the dispatches before this one.
    expected: u32,
    // Where the median extent is among the quantiles.
    median_extent: u32,
    is_refit: u32,
}

var<uniform> closing: Closing;
var<storage, read> keys: array<vec2u>;
var<storage, read> quantiles: array<f32>;
var<storage, read_write> nodes: array<vec4u>;

// A key's top two bits are its size class, and this is the class of items that are not long.
const SHORT_CLASS: u32 = 3u;

// A binary search of the sorted keys.
fn count_long(leaves: u32) -> u32 {
    var count = 0u;
    for (var stride = 1u << (ID_BITS - 1u); stride != 0u; stride >>= 1u) {
        let next = count + stride;
        if next <= leaves && (keys[next - 1u].y >> 30u) < SHORT_CLASS {
            count = next;
        }
    }
    return count;
}

fn write_header(leaves: u32, top: u32, has_radii: bool) {
    let is_refit = closing.is_refit != 0u;
    var sizes = select(vec2u(), nodes[0].xy, is_refit);
    if SORTED && !is_refit {
        sizes = vec2u(bitcast<u32>(quantiles[closing.median_extent]), count_long(leaves));
    }
    // A refit takes the order of the leaves from the build, so it cannot stand in for one.
    let is_whole = all_finished(closing.expected) && (!is_refit || is_built(decode_header(nodes[0]), leaves));
    nodes[0] = vec4u(sizes, atomicLoad(&counters.invalid), select(0u, leaves + 1u, is_whole));
    nodes[1] = vec4u(top, u32(has_radii), loops.two, 0u);
}
