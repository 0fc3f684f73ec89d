// The point of a segment, ray or line nearest to a given point.

#import geometry/project
#import item

// SKEWLINE_SEGMENT, SKEWLINE_RAY or SKEWLINE_LINE.
override SHAPE: u32 = 0u;

alias Answer = SkewlineProjection;

fn evaluate(a: Item, b: Item) -> Answer {
    return skewline_project(vector(a, 0u).xyz, vector(b, 0u).xyz, vector(b, 1u).xyz, SHAPE);
}
