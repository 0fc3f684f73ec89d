// Rays, and where one enters a capsule. That place is within 16 eps L of the capsule's surface.

const SKEWLINE_RAY_MISS: u32 = 1u;
const SKEWLINE_RAY_HIT: u32 = 2u;

// Make one with `skewline_ray` or `skewline_ray_to`. It keeps what it was given, since a sum or a difference would be rounded.
struct SkewlineRay {
    origin: vec3f,
    // Its end if it has one, and otherwise its direction.
    toward: vec3f,
    has_end: bool,
}

// The point is the origin plus s times the direction. On a triangle, u and v are the weights of its second and third corners.
// On a capsule, u is the parameter of the nearest point of its axis.
struct SkewlineRayHit {
    point: vec3f,
    s: f32,
    distance: f32,
    u: f32,
    v: f32,
    kind: u32,
}

fn skewline_ray(origin: vec3f, direction: vec3f) -> SkewlineRay {
    return SkewlineRay(origin, direction, false);
}

// A ray that stops at `end`.
fn skewline_ray_to(origin: vec3f, end: vec3f) -> SkewlineRay {
    return SkewlineRay(origin, end, true);
}

// Its direction is the way from this point to `toward`.
fn skewline_ray_tail(ray: SkewlineRay) -> vec3f {
    return select(vec3f(), ray.origin, ray.has_end);
}

fn skewline_ray_direction(ray: SkewlineRay) -> SkewlineDirection {
    return skewline_direction(vec4f(ray.toward - skewline_ray_tail(ray), 0.0));
}

// The most steps of its direction that it goes. That is beyond everything in range, for a ray with no end.
fn skewline_ray_steps(ray: SkewlineRay) -> f32 {
    let size = skewline_ray_direction(ray).size;
    return select(1e32, size, ray.has_end || size == 0.0);
}

// False if flushing subnormals may have bent it.
fn skewline_ray_is_sound(ray: SkewlineRay) -> bool {
    return ray.has_end || !skewline_may_be_flushed(vec4f(), vec4f(ray.toward, 0.0));
}

fn skewline_ray_distance(ray: SkewlineRay, steps: f32) -> f32 {
    return steps * length(skewline_ray_direction(ray).step);
}

fn skewline_ray_point(ray: SkewlineRay, steps: f32) -> vec3f {
    let direction = skewline_ray_direction(ray);
    return select(ray.origin + steps * direction.step.xyz, ray.toward, ray.has_end && steps == direction.size);
}

// Negative `steps` are a miss.
fn skewline_ray_hit(ray: SkewlineRay, steps: f32, uv: vec2f) -> SkewlineRayHit {
    let s = skewline_parameter(skewline_ray_direction(ray), steps);
    if !skewline_ray_is_sound(ray) || s >= SKEWLINE_FAR {
        return SkewlineRayHit();
    } else if steps < 0.0 {
        return SkewlineRayHit(vec3f(), 0.0, 0.0, 0.0, 0.0, SKEWLINE_RAY_MISS);
    }
    return SkewlineRayHit(skewline_ray_point(ray, steps), s, skewline_ray_distance(ray, steps), uv.x, uv.y, SKEWLINE_RAY_HIT);
}

// The steps after which a ray is first within `radius` of a segment, or -1 if it never is.
// It enters the ball round one of the ends, or else the side of the cylinder between them.
fn skewline_capsule_entry(ray: SkewlineRay, start: vec3f, end: vec3f, radius: f32) -> f32 {
    let step = skewline_ray_direction(ray).step;
    let limits = vec2f(0.0, skewline_ray_steps(ray));
    let w = vec4f(ray.origin - start, 0.0);
    let first = skewline_window(w.xyz, step.xyz, radius, limits);
    let second = skewline_window(ray.origin - end, step.xyz, radius, limits);

    let axis = skewline_direction(vec4f(end - start, 0.0));
    let along = vec2f(skewline_foot(axis, w), skewline_foot(axis, step));
    let side = skewline_window((w - along.x * axis.step).xyz, (step - along.y * axis.step).xyz, radius, limits);
    let foot = along.x + side.enter * along.y;
    let are_found = vec3(first.found, second.found, side.found && foot >= 0.0 && foot <= axis.size);

    let entries = select(vec3f(SKEWLINE_FAR), vec3f(first.enter, second.enter, side.enter), are_found);
    return select(-1.0, min(entries.x, min(entries.y, entries.z)), any(are_found));
}

// The share along a segment of its point that is nearest to where a ray is after so many steps.
fn skewline_share_beside(ray: SkewlineRay, steps: f32, start: vec3f, end: vec3f) -> f32 {
    let axis = skewline_direction(vec4f(end - start, 0.0));
    let foot = skewline_foot(axis, vec4f(ray.origin - start, 0.0) + steps * skewline_ray_direction(ray).step);
    return skewline_limit(foot, vec2f(0.0, axis.size)) * axis.inverse_size;
}

// A ray that starts in the capsule hits it at once.
fn skewline_cast_capsule(ray: SkewlineRay, start: vec3f, end: vec3f, radius: f32) -> SkewlineRayHit {
    let steps = skewline_capsule_entry(ray, start, end, radius);
    return skewline_ray_hit(ray, steps, vec2f(skewline_share_beside(ray, steps, start, end), 0.0));
}
