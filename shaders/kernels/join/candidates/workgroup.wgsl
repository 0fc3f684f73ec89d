// The candidates that one invocation collects before it tests any, in workgroup memory.
// A real GPU would hold a private array in registers, and then run fewer invocations at a time.

#import dispatch

override BATCH: u32 = 32u;

const IN_WORKGROUP: bool = true;

// Each invocation has one column, so no barrier is needed and neighbours use different banks.
var<workgroup> all_candidates: array<u32, BATCH * WORKGROUP>;

fn set_candidate(lane: u32, slot: u32, candidate: u32) {
    all_candidates[slot * WORKGROUP + lane] = candidate;
}

fn get_candidate(lane: u32, slot: u32) -> u32 {
    return all_candidates[slot * WORKGROUP + lane];
}
