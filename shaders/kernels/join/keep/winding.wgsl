// Keeps a word for each item of A. Its lowest bit says whether a hit has no gap, and the others hold the sum of the gaps.

#import join/keep/undecided
#import join/outcome

var<storage, read_write> windings: array<atomic<u32>>;

fn has_enough() -> bool {
    return false;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    if outcome.gap == 0.0 {
        atomicOr(&windings[ids.x], 1u);
    } else {
        atomicAdd(&windings[ids.x], bitcast<u32>(2 * i32(outcome.gap)));
    }
}

fn finish_keeping() {}
