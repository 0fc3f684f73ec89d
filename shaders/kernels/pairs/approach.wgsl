// The closest approach of two tracks.

#import geometry/approach
#import item

struct Options {
    // Negative for none.
    horizon: f32,
}

var<uniform> options: Options;

alias Answer = SkewlineClosestApproach4;

fn evaluate(a: Item, b: Item) -> Answer {
    return skewline_approach_4d(vector(a, 0u), vector(a, 1u), vector(b, 0u), vector(b, 1u), options.horizon);
}
