// Keeps the one best item for a caller: the nearest, and of equals the earliest. It also sums the gaps, which are the turns of a winding number.

#import caller/test
#import join/keep/undecided
#import join/rank
// Supplies `shrink_to`.
#import reach = join/reach/fixed

var<private> best_item: Item;
var<private> best_rank: vec2u;
var<private> winding: i32;

fn has_enough() -> bool {
    return false;
}

fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    winding += i32(sign(outcome.gap));
    let offer = vec2u(ids.y, bitcast<u32>(abs(max(outcome.gap, 0.0))));
    if precedes(offer, best_rank) {
        best_rank = offer;
        best_item = last_tested;
        shrink_to(offer);
    }
}

fn finish_keeping() {}
