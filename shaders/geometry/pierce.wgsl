// The f32 filter of a ray against a triangle, or against a segment in the plane z = 0.
//
// A ray crosses a triangle if it goes from one side of the plane to the other, and all three edges turn the same way round it.
// Each sign is taken only if it is beyond its error bound, with every coordinate off by up to `slop`.

// The kind is disjoint, cross or SKEWLINE_UNDECIDED. A crossing is within `error` of `steps`.
struct SkewlinePiercing {
    kind: u32,
    steps: f32,
    error: f32,
}

// A vector, scaled as one of this size would be to lie between 1 and 2. Its last component is how far each other one may be off.
fn skewline_scaled(v: vec3f, size: f32, slop: f32) -> vec4f {
    let power = skewline_binade(size);
    // The floor covers a subnormal that was flushed. More than 4 would change nothing, since every sign is unsure by then.
    return vec4f(v, min(slop + 0x1p-125f, 4.0 * power)) * skewline_reciprocal(power);
}

fn skewline_sure_sign(value: f32, bound: f32) -> i32 {
    return i32(value > bound) - i32(value < -bound);
}

// The sign of the determinant of three scaled vectors, or 0 if it is unsure.
// Three differences, two products, a subtraction and two sums each err by at most eps.
fn skewline_sure_turn(direction: vec4f, to_edge: vec4f, edge: vec4f) -> i32 {
    let left = direction.yzx * to_edge.zxy;
    let right = direction.zxy * to_edge.yzx;
    let rounding = 9.0 * SKEWLINE_EPSILON * dot(abs(left) + abs(right), abs(edge.xyz));
    // A far edge's own doubt is large, but it counts only as much as the ray passes it by.
    let of_edge = edge.w * (dot(abs(left - right), vec3f(1.0)) + 128.0 * SKEWLINE_EPSILON);
    let of_others = 25.0 * (direction.w + to_edge.w) * (1.0 + edge.w) * (1.0 + min(direction.w, to_edge.w));
    return skewline_sure_sign(dot(left - right, edge.xyz), rounding + of_edge + of_others + 0x1p-100f);
}

fn skewline_scaled_direction(ray: SkewlineRay, slop: f32) -> vec4f {
    let direction = ray.toward - skewline_ray_tail(ray);
    let size = skewline_largest(vec4f(direction, 0.0));
    return skewline_scaled(direction, size, select(select(0.0, SKEWLINE_EPSILON * size, slop > 0.0), slop, ray.has_end));
}

// The rest of the test, for a shape of some `size` that has `corner`, and lies in the plane of two scaled vectors.
fn skewline_pierce_plane(ray: SkewlineRay, turns: vec3i, corner: vec3f, u: vec4f, v: vec4f, size: f32, slop: f32) -> SkewlinePiercing {
    let left = u.yzx * v.zxy;
    let right = u.zxy * v.yzx;
    let normal = left - right;
    let tilt = 4.0 * SKEWLINE_EPSILON * skewline_largest(vec4f(abs(left) + abs(right), 0.0)) + 4.0 * (u.w + v.w) + 2.0 * u.w * v.w;
    let direction = skewline_scaled_direction(ray, slop);

    // How high above the plane the origin is, and the end; and how fast the ray climbs.
    let ways = mat3x3f(ray.origin - corner, select(vec3f(), ray.toward - corner, ray.has_end), direction.xyz);
    let sizes = mat3x3f(abs(ways[0]), abs(ways[1]), abs(ways[2]));
    let heights = normal * ways;
    let doubts = vec3f(vec2f(slop + 0x1p-125f), direction.w) * (dot(abs(normal), vec3f(1.0)) + 3.0 * tilt);
    let errors = 4.0 * SKEWLINE_EPSILON * (abs(normal) * sizes) + doubts + 0x1p-122f;
    let bounds = errors + vec3f(tilt) * sizes;
    let sides = vec3i(heights > bounds) - vec3i(heights < -bounds);
    let far_side = select(sides.z, sides.y, ray.has_end);

    if sides.x * far_side > 0 || (any(turns > vec3i()) && any(turns < vec3i())) {
        return SkewlinePiercing(SKEWLINE_INTERSECT_DISJOINT, 0.0, 0.0);
    } else if sides.x * far_side == 0 || sides.z == 0 || any(turns == vec3i()) {
        return SkewlinePiercing(SKEWLINE_UNDECIDED, 0.0, 0.0);
    }
    let inverse = 1.0 / abs(heights.z);
    let steps = min(abs(skewline_product(heights.x, inverse)), skewline_ray_steps(ray));
    // The crossing is on the shape, so a tilt of the normal moves the plane there only by the shape's size.
    let error = skewline_product(errors.x + steps * errors.z + 3.0 * tilt * (size + slop), inverse);
    return SkewlinePiercing(SKEWLINE_INTERSECT_CROSS, steps, error + 4.0 * SKEWLINE_EPSILON * steps);
}

fn skewline_pierce_face(ray: SkewlineRay, corners: mat3x3f, slop: f32) -> SkewlinePiercing {
    let edges = mat3x3f(corners[1] - corners[0], corners[2] - corners[1], corners[0] - corners[2]);
    let ways = mat3x3f(corners[0] - ray.origin, corners[1] - ray.origin, corners[2] - ray.origin);
    let size = skewline_largest(vec4f(max(max(abs(edges[0]), abs(edges[1])), abs(edges[2])), 0.0));
    let range = skewline_largest(vec4f(max(max(abs(ways[0]), abs(ways[1])), abs(ways[2])), 0.0));
    let direction = skewline_scaled_direction(ray, slop);
    let first = skewline_scaled(edges[0], size, slop);
    let second = skewline_scaled(edges[1], size, slop);
    let turns = vec3i(
        skewline_sure_turn(direction, skewline_scaled(ways[0], range, slop), first),
        skewline_sure_turn(direction, skewline_scaled(ways[1], range, slop), second),
        skewline_sure_turn(direction, skewline_scaled(ways[2], range, slop), skewline_scaled(edges[2], size, slop)),
    );
    return skewline_pierce_plane(ray, turns, corners[0], first, second, size, slop);
}

// For a ray and a segment in the plane z = 0. The segment is taken as a wall, with an upright edge at each end.
fn skewline_pierce_wall(ray: SkewlineRay, start: vec3f, end: vec3f, slop: f32) -> SkewlinePiercing {
    let ways = mat2x3f(start - ray.origin, end - ray.origin);
    let size = skewline_largest(vec4f(end - start, 0.0));
    let range = skewline_largest(vec4f(max(abs(ways[0]), abs(ways[1])), 0.0));
    let direction = skewline_scaled_direction(ray, slop);
    let up = vec4f(0.0, 0.0, 1.0, 0.0);
    let turns = vec2i(
        skewline_sure_turn(direction, skewline_scaled(ways[0], range, slop), up),
        -skewline_sure_turn(direction, skewline_scaled(ways[1], range, slop), up),
    );
    return skewline_pierce_plane(ray, turns.xyy, start, skewline_scaled(end - start, size, slop), up, size, slop);
}
