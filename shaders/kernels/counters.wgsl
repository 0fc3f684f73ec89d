// The counters of one recorded call, which all its dispatches share. The host clears them first.

struct Counters {
    // Workgroups that ran to their end.
    finished: atomic<u32>,
    // Workgroups that the GPU itself asked for, in indirect dispatches.
    indirect: atomic<u32>,
    // Invocations whose loops the driver cut short.
    stopped: atomic<u32>,
    // Work that did not fit a queue or its rounds.
    dropped: atomic<u32>,
    // The lengths of two queues of leftover work. Each round reads one and fills the other.
    queued: array<atomic<u32>, 2>,
    // 64-bit totals, low word first: pairs written (or past capacity), and pairs only counted.
    listed: array<atomic<u32>, 2>,
    counted: array<atomic<u32>, 2>,
    // The inverted bits of the earliest time of a contact, so that 0 stands for none.
    earliest: atomic<u32>,
    // Items that are NaN, infinite or out of range.
    invalid: atomic<u32>,
    // Those of B that a join's first pass has left for the second.
    long_items: atomic<u32>,
    // The boxes and the items that queries tested, if a walk is asked to count them.
    tested: array<atomic<u32>, 2>,
    // The host's number for this call, so that an earlier call's counters cannot pass for these.
    stamp: atomic<u32>,
}

var<storage, read_write> counters: Counters;

// Whether every earlier dispatch of this call ran whole. The host asked for `expected` workgroups.
fn all_finished(expected: u32) -> bool {
    let finished = atomicLoad(&counters.finished) == expected + atomicLoad(&counters.indirect);
    return finished && atomicLoad(&counters.stopped) == 0u && atomicLoad(&counters.dropped) == 0u;
}
