// For items that the predicate takes as they are.

#import join/outcome
#import predicate = join/predicates/near

fn test_items(a: Item, b: Item) -> Outcome {
    return predicate(a, b);
}
