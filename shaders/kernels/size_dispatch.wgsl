// Turns the length of a queue into the size of the indirect dispatch that works it off.

#import dispatch

struct Sizing {
    // Which of the two queues is waiting. The other is emptied.
    queue: u32,
    // Invocations for each entry.
    fan: u32,
    groups_a_row: u32,
}

var<uniform> sizing: Sizing;
var<storage, read_write> arguments: array<u32>;

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    // Once work has been dropped the result is void, so the remaining rounds are skipped.
    let waiting = select(atomicLoad(&counters.queued[sizing.queue]), 0u, atomicLoad(&counters.dropped) != 0u);
    let groups = (waiting * sizing.fan + WORKGROUP - 1u) / WORKGROUP;
    let rows = max((groups + sizing.groups_a_row - 1u) / sizing.groups_a_row, 1u);
    arguments[0] = min(groups, sizing.groups_a_row);
    arguments[1] = rows;
    arguments[2] = 1u;
    atomicAdd(&counters.indirect, arguments[0] * rows);
    atomicStore(&counters.queued[1u - sizing.queue], 0u);
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
