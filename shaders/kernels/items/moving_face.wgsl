// The bounds of a moving face from time 0 to the horizon.

#import items/moving

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    return swept_bounds(item, 3u, horizon);
}
