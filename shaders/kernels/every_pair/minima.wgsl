// Merges the minima that tile.wgsl found in each slice of the other set.

#import dispatch
#import join/rank

struct Merge {
    queries: u32,
    slices: u32,
}

var<uniform> merge: Merge;
// For each slice, a neighbour for each query.
var<storage, read> minima: array<vec2u>;
var<storage, read_write> merged: array<vec2u>;

fn run(id: u32) {
    if id >= merge.queries {
        return;
    }
    var best = minima[id];
    for (var slice = 1u; slice < merge.slices; slice++) {
        best = nearer(best, minima[slice * merge.queries + id]);
    }
    merged[id] = best;
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    check_loops();
    finish(ids);
}
