// Closes a join: its totals, and the arguments of an indirect draw and of an indirect dispatch.

#import dispatch
#import geometry/status
#import index/layout

struct Closing {
    // The workgroups of the dispatches before this one.
    expected: u32,
    capacity: u32,
    vertex_count: u32,
    is_self: u32,
    a_leaves: u32,
    b_leaves: u32,
    // Of the caller's next pass: its invocations in a workgroup, and the most workgroups in a row.
    workgroup_size: u32,
    widest: u32,
}

var<uniform> closing: Closing;
var<storage, read> a_nodes: array<vec4u>;
var<storage, read> b_nodes: array<vec4u>;
var<storage, read_write> status: SkewlineStatus;
var<storage, read_write> next_dispatch: array<u32>;

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    let listed = vec2u(atomicLoad(&counters.listed[0]), atomicLoad(&counters.listed[1]));
    // A recorded join either lists or counts, so one of the two is zero.
    let total = listed | vec2u(atomicLoad(&counters.counted[0]), atomicLoad(&counters.counted[1]));
    let stored = select(min(listed.x, closing.capacity), closing.capacity, listed.y != 0u);
    let a = decode_header(a_nodes[0]);
    let b = decode_header(b_nodes[0]);
    let invalid = a.invalid + select(b.invalid, 0u, closing.is_self != 0u);
    let complete = all_finished(closing.expected) && is_built(a, closing.a_leaves) && is_built(b, closing.b_leaves);
    status = SkewlineStatus(closing.vertex_count, stored, 0u, 0u, total.x, total.y, invalid, u32(complete));
    let groups = (stored + closing.workgroup_size - 1u) / closing.workgroup_size;
    next_dispatch[0] = min(groups, closing.widest);
    next_dispatch[1] = max((groups + closing.widest - 1u) / closing.widest, 1u);
    next_dispatch[2] = 1u;
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
