// The candidates that one invocation collects before it tests any. On a software adapter a private array is the cheapest place.

override BATCH: u32 = 32u;

const IN_WORKGROUP: bool = false;

var<private> own_candidates: array<u32, BATCH>;

fn set_candidate(lane: u32, slot: u32, candidate: u32) {
    own_candidates[slot] = candidate;
}

fn get_candidate(lane: u32, slot: u32) -> u32 {
    return own_candidates[slot];
}
