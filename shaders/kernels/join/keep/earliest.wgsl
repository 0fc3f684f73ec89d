// Keeps only the earliest time of any contact, and tells later tests that nothing after it matters.
// It also counts the pairs whose test ran out of steps.

#import contact
#import counters
#import join/keep/undecided
#import join/outcome

fn has_enough() -> bool {
    let earliest = atomicLoad(&counters.earliest);
    if earliest != 0u {
        worth_keeping = horizon_for(bitcast<f32>(~earliest));
    }
    return earliest == 0xffffffffu;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    worth_keeping = horizon_for(min(worth_keeping, outcome.gap));
    atomicMax(&counters.earliest, ~bitcast<u32>(abs(outcome.gap)));
    if outcome.error != 0.0 {
        atomicAdd(&counters.counted[0], 1u);
    }
}

fn finish_keeping() {}
