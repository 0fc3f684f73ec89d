// The broad phase of a ray: whether it enters a box within some length. It may say yes wrongly but never no.

#import index/layout
#import join/outcome
#import target

// No slope is taken as less than this, so that no quotient overflows.
const LEAST_SLOPE: f32 = 0x1p-100f;
// It covers the roundings of a direction, of a box's face and of the distance to that.
const SLAB_ERROR: f32 = 16.0 * SKEWLINE_EPSILON;
// More than any distance.
const LONGEST_RAY: f32 = 1e32;

struct Probe {
    origin: vec3f,
    // 1 or -1 for each axis, by the way that the ray runs.
    heading: vec3f,
    slopes: vec3f,
    inverse_slopes: vec3f,
    // How far from the ray a box can be.
    pad: vec3f,
    // The axes along which it may not move at all.
    is_level: vec3<bool>,
    length: f32,
}

fn probe(item: Item, bounds: Bounds, within: vec3f) -> Probe {
    let ray = ray_of(item);
    let direction = skewline_ray_direction(ray);
    let way = ray.toward - skewline_ray_tail(ray);
    let slopes = abs(skewline_unit(way));
    // A subnormal part of the direction may have been flushed.
    let least = max(LEAST_SLOPE, min(0x1p-124f * direction.inverse_size, 1.0));
    let radius = options.within + item.radius;
    let pad = radius + SLAB_ERROR * (radius + abs(ray.origin) + select(vec3f(), abs(ray.toward), HAS_END && ROUNDED)) + FLUSH_ERROR;
    let length = skewline_ray_distance(ray, skewline_ray_steps(ray));
    return Probe(
        ray.origin,
        select(vec3f(1.0), vec3f(-1.0), bitcast<vec3i>(way) < vec3i()),
        max(slopes, vec3f(least)),
        1.0 / max(slopes, vec3f(least)),
        pad,
        slopes <= vec3f(least),
        select(-1.0, length, item.valid),
    );
}

// Rounding may have left nothing of a direction, and a driver may flush parts of a tiny one.
fn is_sound(item: Item) -> bool {
    let is_faint = !HAS_END && skewline_largest(vector(item, 1u)) < 0x1p-102f;
    return item.valid && select(skewline_ray_is_sound(ray_of(item)), !is_faint, ROUNDED);
}

// A lower bound on how far along the ray it enters a box, or SKEWLINE_FAR if it never does.
fn gap_to(p: Probe, box: Box, around: Box, reach: f32) -> f32 {
    let sides = mat2x3f((box.low - p.origin) * p.heading, (box.high - p.origin) * p.heading);
    let near = min(sides[0], sides[1]) - p.pad;
    let far = max(sides[0], sides[1]) + p.pad;
    let most = LONGEST_RAY * p.slopes;
    let enter = clamp(near, vec3f(), most) * p.inverse_slopes;
    let leave = select(clamp(far, vec3f(), most) * p.inverse_slopes, vec3f(LONGEST_RAY), p.is_level);
    let first = max(enter.x, max(enter.y, enter.z)) * (1.0 - 2.0 * SLAB_ERROR);
    return select(SKEWLINE_FAR, first, all(far >= vec3f()) && first <= min(min(leave.x, leave.y), min(leave.z, p.length)));
}
