// Keeps each query's K nearest, in the lists that shrink its reach.

#import join/keep/undecided
#import join/reach/shrinking

fn has_enough() -> bool {
    return false;
}

// Leaves the nearer of an entry and `carried` in the entry's place, and returns the other, unless that is of the offered group.
fn exchange(row: u32, at: u32, carried: vec2u, offered: u32) -> vec2u {
    let entry = lists[row][at];
    let is_nearer = precedes(carried, entry);
    lists[row][at] = select(entry, carried, is_nearer);
    return select(select(carried, entry, is_nearer), NOBODY, BY_GROUP && entry.x == offered);
}

fn keep(own_row: u32, ids: vec2u, groups: vec2u, outcome: Outcome) {
    let offer = vec2u(select(ids.y, groups.y, BY_GROUP), bitcast<u32>(abs(max(outcome.gap - outcome.error, 0.0))));
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        // Every list takes the same steps, since a row chosen at run time would put the lists in memory.
        var carried = select(NOBODY, offer, row == own_row);
        let id = carried.x;
        let is_taken = precedes(carried, lists[row][K - 1u]);
        most_error = max(most_error, select(0.0, 2.0 * outcome.error, is_taken));
        #unroll
        for (var at = 0u; at < UNROLLED_K; at++) {
            carried = exchange(row, at, carried, id);
        }
        for (var at = UNROLLED_K; at < K && is_taken; at++) {
            carried = exchange(row, at, carried, id);
        }
    }
}

fn finish_keeping() {}
