// How far a track goes before a horizon, and how much rounding that can hide.

#import geometry/scale
#import item

fn travel(track: Item, horizon: f32) -> f32 {
    return skewline_product(skewline_largest(vector(track, 1u)), horizon);
}

// A place on the track is rounded by an amount that its own size does not show, since its position and
// its travel can cancel. A subnormal velocity or horizon may also be flushed.
fn sweep_rounding(track: Item, horizon: f32) -> f32 {
    let flushed = 0x1p-125f * max(horizon, skewline_largest(vector(track, 1u)));
    return 4.0 * SKEWLINE_EPSILON * max(travel(track, horizon), skewline_largest(vector(track, 0u))) + flushed;
}
