// The bounds of a segment, with its radius.

#import item
#import items/bounds

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    return capsule(vector(item, 0u).xyz, vector(item, 1u).xyz, item.radius);
}
