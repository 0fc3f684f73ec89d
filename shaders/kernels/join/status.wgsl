// Closes a join: the arguments of an indirect draw, then the totals.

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

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    let listed = vec2u(atomicLoad(&ledger.listed[0]), atomicLoad(&ledger.listed[1]));
    // A recorded join either lists or counts, so one of the two is zero.
    let total = listed | vec2u(atomicLoad(&ledger.counted[0]), atomicLoad(&ledger.counted[1]));
    let stored = select(min(listed.x, params.capacity), params.capacity, listed.y != 0u);
    let invalid = queries[0].z + select(tree[0].z, 0u, params.is_self != 0u);
    let complete = all_finished(params.expected) && queries[0].w != 0u && tree[0].w != 0u;
    status = Status(params.vertex_count, stored, 0u, 0u, total.x, total.y, invalid, u32(complete));
}
