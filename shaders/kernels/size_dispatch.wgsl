// Turns the length of a queue into the size of the dispatch that works it off.

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    // Once work has been dropped the result is void, so the remaining rounds are skipped.
    let waiting = select(atomicLoad(&ledger.queued[params.queue]), 0u, atomicLoad(&ledger.dropped) != 0u);
    let groups = (waiting * params.fan + WORKGROUP - 1u) / WORKGROUP;
    let rows = max((groups + params.width - 1u) / params.width, 1u);
    arguments[0] = min(groups, params.width);
    arguments[1] = rows;
    arguments[2] = 1u;
    atomicAdd(&ledger.indirect, arguments[0] * rows);
    atomicStore(&ledger.queued[1u - params.queue], 0u);
}
