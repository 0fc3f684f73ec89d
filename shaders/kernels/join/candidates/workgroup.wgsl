// The candidates that one invocation collects before it tests any, in workgroup memory.
// A real GPU would hold a private array in registers, and then run fewer invocations at a time.

#import dispatch
#import join/candidates/room

const IN_WORKGROUP: bool = true;

// Each invocation has one column, so no barrier is needed and neighbours use different banks.
var<workgroup> all_candidates: array<u32, BATCH_WORDS * WORKGROUP>;

fn set_word(lane: u32, at: u32, value: u32) {
    all_candidates[at * WORKGROUP + lane] = value;
}

fn get_word(lane: u32, at: u32) -> u32 {
    return all_candidates[at * WORKGROUP + lane];
}
