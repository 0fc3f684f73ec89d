// Whether a triangle is straight above a point. The gap is 0 if the point is on it, and otherwise 1.

#import geometry/intersect_face
#import join/verdict

fn predicate(a: Item, b: Item) -> Outcome {
    let point = vector(a, 0u).xyz;
    if !ROUNDED && !LEAVES_EXACT {
        let found = skewline_overhead(point, corners_of(b));
        return Outcome(select(YES, NO, found == SKEWLINE_OVERHEAD_CLEAR), f32(found == SKEWLINE_OVERHEAD_ABOVE), 0.0);
    }
    let upward = skewline_ray(point, vec3f(0.0, 0.0, 1.0));
    return Outcome(verdict_of(skewline_pierce_face(upward, corners_of(b), slop_of(a, b)).kind), 1.0, 0.0);
}
