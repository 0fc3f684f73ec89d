// Whether two segments in the plane share a point.

#import geometry/intersect
#import join/verdict

fn predicate(a: Item, b: Item) -> Outcome {
    let p = vec4f(vector(a, 0u).xy, vector(a, 1u).xy);
    let q = vec4f(vector(b, 0u).xy, vector(b, 1u).xy);
    let shapes = vec2u(SKEWLINE_SEGMENT);
    if !ROUNDED {
        return Outcome(select(NO, YES, skewline_meets(p.xy, p.zw, q.xy, q.zw, shapes)), 0.0, 0.0);
    }
    return Outcome(verdict_of(skewline_intersect_quick(p.xy, p.zw, q.xy, q.zw, shapes, slop_of(a, b))), 0.0, 0.0);
}
