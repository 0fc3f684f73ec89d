// The bounds of a track from time 0 to the horizon.

#import item
#import items/bounds
#import items/sweep

// Twice the largest coordinate, which leaves room for a set that the host has moved.
const MOST_TRAVEL: f32 = 2e30;

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    let position = vector(item, 0u).xyz;
    var bounds = capsule(position, position + vector(item, 1u).xyz * horizon, sweep_rounding(item, horizon));
    bounds.valid = travel(item, horizon) <= MOST_TRAVEL;
    return bounds;
}
