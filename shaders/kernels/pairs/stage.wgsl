// What a query's `evaluate` may need to know about the dispatch that it runs in.

#import geometry/scale

// This is the second dispatch, for the pairs that f32 could not decide.
override EXACT: bool = false;
// The host rounded the input from f64, so each coordinate may be off by half an ulp.
override ROUNDED: bool = false;

// How far off some points can be from each other, after that rounding.
fn rounding_slop(first: mat3x3f, second: mat3x3f) -> f32 {
    let sizes = max(max(max(abs(first[0]), abs(first[1])), abs(first[2])), max(max(abs(second[0]), abs(second[1])), abs(second[2])));
    return select(0.0, SKEWLINE_EPSILON * skewline_largest(vec4f(sizes, 0.0)), ROUNDED);
}
