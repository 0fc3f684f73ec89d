// Where a ray first meets a triangle, a segment or a capsule.

#import pairs/stage
#import target

alias Answer = SkewlineRayHit;

fn evaluate(a: Item, b: Item) -> Answer {
    let ray = ray_of(a);
    let start = vector(b, 0u).xyz;
    let end = vector(b, 1u).xyz;
    var steps = -1.0;
    if EXACT || TARGET == CAPSULE {
        steps = entry(ray, b, options.within);
    } else {
        let corners = mat3x3f(start, end, select(end, vector(b, 2u).xyz, TARGET == TRIANGLE));
        let quick = pierce(ray, b, rounding_slop(mat3x3f(ray.origin, select(vec3f(), ray.toward, HAS_END), vec3f()), corners));
        if !skewline_is_placed(ray, corners, quick) {
            return Answer(vec3f(), 0.0, 0.0, 0.0, 0.0, SKEWLINE_UNDECIDED);
        }
        steps = select(-1.0, quick.steps, quick.kind == SKEWLINE_INTERSECT_CROSS);
    }
    if TARGET == TRIANGLE {
        return skewline_ray_hit(ray, steps, skewline_weights_at(ray, steps, corners_of(b)));
    }
    return skewline_ray_hit(ray, steps, vec2f(skewline_share_beside(ray, steps, start, end), 0.0));
}
