// The entry point of every kernel: it calls the kernel's `run` and signs off in the ledger.
//
// The host puts `params`, the bindings and the upper-case constants in front, and repeats each
// line that holds a dollar sign ROWS times with 0, 1, ... in its place.

// Counters of one recorded call.
struct Ledger {
    // Workgroups that ran to their end.
    finished: atomic<u32>,
    // Workgroups that the GPU itself asked for.
    indirect: atomic<u32>,
    // Invocations whose loops the driver cut short.
    stopped: atomic<u32>,
    // Work that did not fit a queue or its rounds.
    dropped: atomic<u32>,
    queued: array<atomic<u32>, 2>,
    // 64-bit totals, low word first: pairs written (or past capacity), and pairs only counted.
    listed: array<atomic<u32>, 2>,
    counted: array<atomic<u32>, 2>,
    invalid: atomic<u32>,
    // Set by the host, so that an old ledger cannot pass for this call's.
    stamp: atomic<u32>,
}

// Whether every earlier dispatch of this call ran whole.
fn all_finished(expected: u32) -> bool {
    let finished = atomicLoad(&ledger.finished) == expected + atomicLoad(&ledger.indirect);
    return finished && atomicLoad(&ledger.stopped) == 0u && atomicLoad(&ledger.dropped) == 0u;
}

// The width of the dispatch is a parameter because Direct3D 12 reports it as 0 in an indirect
// dispatch, unless wgpu's validation of indirect calls is on.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    run((group.y * params.groups_a_row + group.x) * WORKGROUP + lane);
    if LOOPS {
        // After 65,535 iterations in all, Mesa ends every loop at its first turn without a word.
        var turns = 0u;
        while turns < params.canary {
            turns++;
        }
        if turns < params.canary {
            atomicAdd(&ledger.stopped, 1u);
        }
    }
    if lane == 0u {
        atomicAdd(&ledger.finished, 1u);
    }
}
