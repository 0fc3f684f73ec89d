// Closes a join: the arguments of an indirect draw, then the totals.

#import dispatch
#import index/layout

struct Status {
    vertex_count: u32,
    instance_count: u32,
    first_vertex: u32,
    first_instance: u32,
    total_low: u32,
    total_high: u32,
    invalid: u32,
    complete: u32,
}

struct Closing {
    // The workgroups of the dispatches before this one.
    expected: u32,
    capacity: u32,
    vertex_count: u32,
    is_self: u32,
    a_leaves: u32,
    b_leaves: u32,
}

var<uniform> closing: Closing;
var<storage, read> a_nodes: array<vec4u>;
var<storage, read> b_nodes: array<vec4u>;
var<storage, read_write> status: Status;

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
    status = Status(closing.vertex_count, stored, 0u, 0u, total.x, total.y, invalid, u32(complete));
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
