// Appends pairs to the output, in no particular order.

#import counters
#import join/outcome

struct Listing {
    // The pairs of earlier calls, which are kept, and how many fit after them.
    kept: u32,
    room: u32,
}

var<uniform> listing: Listing;
var<storage, read_write> hits: array<vec2u>;

// Set in the first position of a pair that the host must test. Positions and groups are below it.
const UNSURE_BIT: u32 = 0x80000000u;

// The counter runs on past the room, so that the size needed is known.
fn list(ids: vec2u, verdict: u32) {
    let slot = atomicAdd(&counters.listed[0], 1u);
    if slot < listing.room {
        hits[listing.kept + slot] = vec2u(ids.x | select(0u, UNSURE_BIT, verdict == UNSURE), ids.y);
    } else if slot == 0xffffffffu {
        atomicAdd(&counters.listed[1], 1u);
    }
}
