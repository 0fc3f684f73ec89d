// Adds what an index knows of itself to the call's counters: its invalid items, and whether it was ever built.

#import dispatch
#import index/layout

struct Vouching {
    leaves: u32,
}

var<uniform> vouching: Vouching;
var<storage, read> nodes: array<vec4u>;

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    if invocation_number(ids) == 0u {
        let header = decode_header(nodes[0]);
        atomicAdd(&counters.invalid, header.invalid);
        atomicAdd(&counters.dropped, u32(!is_built(header, vouching.leaves)));
    }
    finish(ids);
}
