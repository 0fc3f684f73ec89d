// The bounds of a moving edge from time 0 to the horizon.

#import items/moving

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    return swept_bounds(item, 2u, horizon);
}
