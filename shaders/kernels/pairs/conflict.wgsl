// Whether and when two tracks are too close.

#import geometry/conflict
#import item

struct Options {
    within: f32,
    // Negative for a sphere.
    vertical: f32,
    horizon: f32,
}

var<uniform> options: Options;

alias Answer = SkewlineConflict;

fn evaluate(a: Item, b: Item) -> Answer {
    return skewline_conflict(
        vector(a, 0u).xyz, vector(a, 1u).xyz, vector(b, 0u).xyz, vector(b, 1u).xyz,
        options.within, options.vertical, options.horizon,
    );
}
