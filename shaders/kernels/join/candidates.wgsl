// The candidates that one invocation collects before it tests any.

#import dispatch

// Whether they wait in workgroup memory. A real GPU would hold a private array in registers,
// and then run fewer invocations at a time. On a software adapter a private array is the cheaper.
override IN_WORKGROUP: bool = false;

override BATCH: u32 = 32u;

var<private> own_candidates: array<u32, BATCH>;
// Each invocation has one column, so no barrier is needed and neighbours use different banks.
var<workgroup> all_candidates: array<u32, select(1u, BATCH * WORKGROUP, IN_WORKGROUP)>;

fn set_candidate(lane: u32, slot: u32, candidate: u32) {
    if IN_WORKGROUP {
        all_candidates[slot * WORKGROUP + lane] = candidate;
    } else {
        own_candidates[slot] = candidate;
    }
}

fn get_candidate(lane: u32, slot: u32) -> u32 {
    if IN_WORKGROUP {
        return all_candidates[slot * WORKGROUP + lane];
    }
    return own_candidates[slot];
}
