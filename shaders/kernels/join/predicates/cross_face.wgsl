// Whether a point or a segment shares a point with a triangle.

#import geometry/intersect_face
#import join/verdict

// 1 for a point.
override ENDS: u32 = 2u;

fn predicate(a: Item, b: Item) -> Outcome {
    let segment = skewline_ray_to(vector(a, 0u).xyz, vector(a, ENDS - 1u).xyz);
    if !ROUNDED && !LEAVES_EXACT {
        return Outcome(select(NO, YES, skewline_meets_face(segment, corners_of(b))), 0.0, 0.0);
    }
    return Outcome(verdict_of(skewline_pierce_face(segment, corners_of(b), slop_of(a, b)).kind), 0.0, 0.0);
}
