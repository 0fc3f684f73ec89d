// Whether a triangle is straight above a point. The gap is 0 if the point is on it, and otherwise 1 if it faces up and -1 if it faces down.

#import geometry/intersect_face
#import join/verdict

fn predicate(a: Item, b: Item) -> Outcome {
    let point = vector(a, 0u).xyz;
    let corners = corners_of(b);
    var facing = 1.0;
    if !HOST_REFINES {
        facing = f32(skewline_cross_sign(corners[0].xy, corners[1].xy, corners[0].xy, corners[2].xy));
    }
    if !ROUNDED && !LEAVES_EXACT {
        let found = skewline_overhead(point, corners);
        return Outcome(select(YES, NO, found == SKEWLINE_OVERHEAD_CLEAR), select(0.0, facing, found == SKEWLINE_OVERHEAD_ABOVE), 0.0);
    }
    let upward = skewline_ray(point, vec3f(0.0, 0.0, 1.0));
    return Outcome(verdict_of(skewline_pierce_face(upward, corners, slop_of(a, b)).kind), facing, 0.0);
}
