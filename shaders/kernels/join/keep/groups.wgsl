// Keeps the pairs of groups that have a hit.
//
// The first sure hit of two groups is listed as those groups. An unsure pair is listed by its positions,
// for the host to test, unless its groups have had a sure hit.

#import join/keep/list
#import join/keep/table

// A pair that finds no slot in this many tries is simply listed.
const TRIES: u32 = 8u;

fn has_enough() -> bool {
    return false;
}

// Only the first slot is tried, where most pairs are.
fn is_decided(groups: vec2u) -> bool {
    let slot = SLOT_WORDS * (first_place(groups) & table.mask);
    return atomicLoad(&slots[slot + 2u]) != EMPTY && atomicLoad(&slots[slot]) == groups.x && atomicLoad(&slots[slot + 1u]) == groups.y;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    let slot = find_slot(groups, TRIES);
    let is_sure = outcome.verdict == YES;
    // A slot's word is EMPTY until a sure hit clears it.
    if slot == EMPTY || atomicMin(&slots[slot], select(EMPTY, 0u, is_sure)) == EMPTY {
        list(select(ids, groups, is_sure), outcome.verdict);
    }
}

fn finish_keeping() {}
