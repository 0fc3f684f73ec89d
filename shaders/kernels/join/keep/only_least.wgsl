// Finds the one pair with the least gap for each pair of groups, where no host can pick it out. Of equals it is the earliest.
//
// An atomic holds one word, so the walk runs three times: for the least gap, for the least first position
// with that gap, and for the least second position with both.

#import counters
#import join/keep/table
#import join/keep/undecided
#import join/outcome

struct Sweep {
    // 0, 1 or 2.
    number: u32,
    // The order of a self-join's two groups means nothing.
    is_self: u32,
}

var<uniform> sweep: Sweep;

// The table is at most a quarter full unless the output overflows, so this many tries find a slot.
const TRIES: u32 = 32u;

fn has_enough() -> bool {
    return false;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    let slot = find_slot(select(groups, groups.yx, sweep.is_self != 0u && groups.y < groups.x), TRIES);
    if slot == EMPTY {
        atomicStore(&counters.dropped, 1u);
        return;
    }
    let gap = ordered(outcome.gap);
    let has_least_gap = sweep.number < 1u || atomicLoad(&slots[slot]) == gap;
    if has_least_gap && (sweep.number < 2u || atomicLoad(&slots[slot + 1u]) == ids.x) {
        atomicMin(&slots[slot + sweep.number], select(select(gap, ids.x, sweep.number == 1u), ids.y, sweep.number == 2u));
    }
}

fn finish_keeping() {}
