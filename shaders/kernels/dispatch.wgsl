// What every entry point uses: its invocation's number, and proof for the host that it ran to its end.

#import counters
#import loops

override WORKGROUP: u32 = 64u;

struct Dispatch {
    // Direct3D 12 reports `num_workgroups` as 0 in an indirect dispatch, unless wgpu's validation is on.
    groups_a_row: u32,
}

var<uniform> dispatch: Dispatch;

struct Ids {
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
}

// A large dispatch has several rows of workgroups, and the last row can have more than are needed.
fn group_number(ids: Ids) -> u32 {
    return ids.group.y * dispatch.groups_a_row + ids.group.x;
}

fn invocation_number(ids: Ids) -> u32 {
    return group_number(ids) * WORKGROUP + ids.lane;
}

fn check_loops() {
    if !do_loops_run() {
        atomicAdd(&counters.stopped, 1u);
    }
}

fn finish(ids: Ids) {
    if ids.lane == 0u {
        atomicAdd(&counters.finished, 1u);
    }
}
