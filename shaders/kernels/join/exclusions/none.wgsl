// Leaves nothing out.

#import item

fn is_excluded(a: Item, b: Item) -> bool {
    return false;
}
