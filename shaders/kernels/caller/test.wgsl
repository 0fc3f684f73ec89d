// The test of a pair, which also remembers the item, so that a caller can be given its corners.

#import geometry/found
#import join/outcome
#import predicate = join/predicates/near

// Of the tree's items.
override CORNERS: u32 = 2u;

var<private> last_tested: Item;

fn test_items(a: Item, b: Item) -> Outcome {
    last_tested = b;
    return predicate(a, b);
}

fn as_found(item: Item, gap: f32) -> SkewlineFound {
    let corners = mat3x3f(vector(item, 0u).xyz, vector(item, 1u).xyz, vector(item, CORNERS - 1u).xyz);
    return SkewlineFound(corners, item.radius, abs(max(gap, 0.0)), item.id, item.group, SKEWLINE_FOUND_ITEM);
}
