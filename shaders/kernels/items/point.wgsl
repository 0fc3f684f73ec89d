// The bounds of a point.

#import item
#import items/bounds

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    return capsule(vector(item, 0u).xyz, vector(item, 0u).xyz, item.radius);
}
