// The nearest points of two segments, rays or lines.

#import geometry/steady
#import item
#import pairs/stage

// SKEWLINE_SEGMENT, SKEWLINE_RAY or SKEWLINE_LINE.
override A_SHAPE: u32 = 0u;
override B_SHAPE: u32 = 0u;
// Whether `zero_length` is above 0. Testing for it costs two square roots.
override WIDENED: bool = false;
override STEADY: bool = false;

struct Options {
    zero_length: f32,
    parallel_sine: f32,
    // The sines of the two angles between which steady points blend into the true ones.
    steady_below: f32,
    steady_above: f32,
}

var<uniform> options: Options;

alias Answer = SkewlineNearestPoints4;

fn evaluate(a: Item, b: Item) -> Answer {
    let shapes = SkewlineNearestOptions(A_SHAPE, B_SHAPE, select(0.0, options.zero_length, WIDENED), options.parallel_sine);
    let a0 = vector(a, 0u);
    let a1 = vector(a, 1u);
    let b0 = vector(b, 0u);
    let b1 = vector(b, 1u);
    // Rounded input holds B's direction in place of its second point, so a short B keeps it.
    let pair = skewline_pair(a1 - a0, select(b1 - b0, b1, ROUNDED), b0 - a0, shapes);
    let steps = skewline_solve(pair, options.parallel_sine);
    if STEADY {
        return skewline_steady_place(a0, a1, b0, b1, pair, steps, vec2f(options.steady_below, options.steady_above));
    }
    return skewline_place(a0, a1, b0, b1, pair, steps);
}
