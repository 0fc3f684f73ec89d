// The test of one candidate pair, whatever its items are.

#import join/outcome
#import predicate = join/predicates/near
// Supplies `is_excluded`.
#import exclusion = join/exclusions/none

// The predicate takes the tree's item first. That matters only when the two sides differ in kind.
override SWAPPED: bool = false;
override SKIP_SAME_GROUP: bool = false;

fn test_pair(query: Item, found: Item) -> Outcome {
    var outcome: Outcome;
    if SWAPPED {
        outcome = predicate(found, query);
    } else {
        outcome = predicate(query, found);
    }
    if (SKIP_SAME_GROUP && query.group == found.group) || is_excluded(query, found) {
        outcome.verdict = NO;
    }
    return outcome;
}
