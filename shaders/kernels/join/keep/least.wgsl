// Keeps the least gap for each pair of groups.
//
// A hash table holds the least upper bound so far for each pair of groups, and a pair is listed only if
// it might be below that. So the true least is always listed, with few others, and the host picks it out.

#import join/keep/list
#import join/keep/table
#import join/keep/undecided

// A pair that finds no slot in this many tries is simply listed.
const TRIES: u32 = 8u;

fn has_enough() -> bool {
    return false;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    let slot = find_slot(groups, TRIES);
    var least = EMPTY;
    if slot != EMPTY {
        // An unsure pair may be no hit, so it must not displace one.
        least = atomicMin(&slots[slot], select(EMPTY, ordered(outcome.gap + outcome.error), outcome.verdict == YES));
    }
    if ordered(outcome.gap - outcome.error) <= least {
        list(ids, outcome.verdict);
    }
}

fn finish_keeping() {}
