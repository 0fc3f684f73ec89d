// The intersection of two segments within a tolerance.

#import geometry/intersect_within
#import item

struct Options {
    tolerance: f32,
}

var<uniform> options: Options;

alias Answer = SkewlineContact;

fn evaluate(a: Item, b: Item) -> Answer {
    return skewline_intersect_within(vector(a, 0u).xyz, vector(a, 1u).xyz, vector(b, 0u).xyz, vector(b, 1u).xyz, options.tolerance);
}
