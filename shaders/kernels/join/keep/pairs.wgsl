// Keeps every pair, or only their number, or only whether there is one. Unsure pairs are always listed.

#import join/keep/list
#import join/keep/undecided

// These are uniforms so that the three forms share a pipeline.
struct Keeping {
    only_counts: u32,
    stops_at_first: u32,
}

var<uniform> keeping: Keeping;

// This invocation's count, which it adds to the total once.
var<private> counted: u32;

fn has_enough() -> bool {
    return keeping.stops_at_first != 0u && atomicLoad(&counters.counted[0]) != 0u;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    if keeping.only_counts != 0u && outcome.verdict == YES {
        counted++;
    } else {
        list(ids, outcome.verdict);
    }
}

fn finish_keeping() {
    if counted != 0u && atomicAdd(&counters.counted[0], counted) > 0xffffffffu - counted {
        atomicAdd(&counters.counted[1], 1u);
    }
}
