// Keeps a word for each item of A. Its lowest bit says whether the item has an odd number of hits, and the next whether one has no gap.

#import join/keep/undecided
#import join/outcome

var<storage, read_write> parities: array<atomic<u32>>;

fn has_enough() -> bool {
    return false;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    if outcome.gap == 0.0 {
        atomicOr(&parities[ids.x], 2u);
    } else {
        atomicXor(&parities[ids.x], 1u);
    }
}

fn finish_keeping() {}
