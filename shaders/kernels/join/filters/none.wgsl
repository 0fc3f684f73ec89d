// For a predicate that is cheap enough to run on every candidate.

#import item

const HAS_FILTER: bool = false;

fn is_ruled_out(a: Item, b: Item) -> bool {
    return false;
}
