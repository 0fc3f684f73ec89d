// Keeps a query's K nearest, in the list that shrinks its reach.

#import join/keep/undecided
#import join/reach/shrinking

fn has_enough() -> bool {
    return false;
}

// Leaves the nearer of an entry and `carried` in the entry's place, and returns the other, unless that is of the offered group.
fn exchange(at: u32, carried: vec2u, offered: u32) -> vec2u {
    let entry = nearest[at];
    let is_nearer = precedes(carried, entry);
    nearest[at] = select(entry, carried, is_nearer);
    return select(select(carried, entry, is_nearer), NOBODY, BY_GROUP && entry.x == offered);
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    let name = select(ids.y, groups.y, BY_GROUP);
    var carried = vec2u(name, bitcast<u32>(abs(max(outcome.gap - outcome.error, 0.0))));
    let is_taken = precedes(carried, nearest[K - 1u]);
    most_error = max(most_error, select(0.0, 2.0 * outcome.error, is_taken));
    #unroll
    for (var at = 0u; at < UNROLLED_K; at++) {
        carried = exchange(at, carried, name);
    }
    for (var at = UNROLLED_K; at < K && is_taken; at++) {
        carried = exchange(at, carried, name);
    }
}

fn finish_keeping() {}
