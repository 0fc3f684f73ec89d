// The test of one candidate pair, whatever its items are.

#import join/outcome
// Supplies `test_items`.
#import edges = join/edges/single
// Supplies `HAS_FILTER` and `is_ruled_out`, a quick test that may spare a costly predicate.
#import filter = join/filters/none
// Supplies `is_excluded`.
#import exclusion = join/exclusions/none

// The predicate takes the tree's item first. That matters only when the two sides differ in kind.
override SWAPPED: bool = false;
override SKIP_SAME_GROUP: bool = false;

fn is_left_out(query: Item, found: Item) -> bool {
    return (SKIP_SAME_GROUP && query.group == found.group) || is_excluded(query, found);
}

fn passes_filter(query: Item, found: Item) -> bool {
    if SWAPPED {
        return !(is_left_out(query, found) || is_ruled_out(found, query));
    }
    return !(is_left_out(query, found) || is_ruled_out(query, found));
}

fn test_pair(query: Item, found: Item) -> Outcome {
    var outcome: Outcome;
    if SWAPPED {
        outcome = test_items(found, query);
    } else {
        outcome = test_items(query, found);
    }
    if is_left_out(query, found) {
        outcome.verdict = NO;
    }
    return outcome;
}
