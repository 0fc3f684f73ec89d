// The candidates that one invocation collects before it tests any. On a software adapter a private array is the cheapest place.

#import join/candidates/room

const IN_WORKGROUP: bool = false;

var<private> own_candidates: array<u32, BATCH_WORDS>;

fn set_word(lane: u32, at: u32, value: u32) {
    own_candidates[at] = value;
}

fn get_word(lane: u32, at: u32) -> u32 {
    return own_candidates[at];
}
