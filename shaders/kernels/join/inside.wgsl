// Turns each point's winding number into 1 for inside and 0 for outside.

#import dispatch
#import join/side as points
#import join/side as mesh

struct Filling {
    // The bits that count: all, or for the even-odd rule the lowest two.
    mask: u32,
}

var<uniform> filling: Filling;
var<storage, read_write> windings: array<u32>;

const NOT_KNOWN: u32 = 0xffffffffu;

fn run(place: u32) {
    if place >= points.leaves {
        return;
    }
    let is_whole = points_is_built() && mesh_is_built() && mesh_header().invalid == 0u && atomicLoad(&counters.dropped) == 0u;
    let point = points_item(place);
    // An index that was never built holds no ids.
    let id = select(place, point.id & ID_MASK, points_is_built());
    windings[id] = select(NOT_KNOWN, min(windings[id] & filling.mask, 1u), is_whole && point.valid);
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
