// The bounds of a moving vertex from time 0 to the horizon.

#import items/moving

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    return swept_bounds(item, 1u, horizon);
}
