// Whether and when two tracks are within a sphere or a cylinder of each other.
// Only pairs within 8 eps of the starting separation of the boundary may fall on either side.

const SKEWLINE_CONFLICT_CLEAR: u32 = 1u;
const SKEWLINE_CONFLICT_FOUND: u32 = 2u;
const SKEWLINE_NO_VERTICAL: f32 = -1.0;

struct SkewlineWindow {
    enter: f32,
    leave: f32,
    found: bool,
}

struct SkewlineConflict {
    c: vec3f,
    time: f32,
    d: vec3f,
    distance: f32,
    p: vec3f,
    enter: f32,
    @size(12) leave: f32,
    kind: u32,
}

// The part of `times` during which |apart + time * velocity| <= radius.
fn skewline_window(apart: vec3f, velocity: vec3f, radius: f32, times: vec2f) -> SkewlineWindow {
    let start = vec4f(apart, 0.0);
    let closing = skewline_direction(vec4f(velocity, 0.0));
    let free = -skewline_foot(closing, start);
    let limits = vec2f(skewline_product(times.x, closing.size), skewline_product(times.y, closing.size));
    let found = skewline_length(start + skewline_limit(free, limits) * closing.step) <= radius;
    let miss = skewline_length(start + free * closing.step);
    // Only numbers near 1 go under the root. Metal's fast math merges roots, and the square of a radius can leave f32.
    let depth = max(radius - miss, 0.0) / max(radius, 0x1p-126f);
    let half_chord = radius * sqrt(depth * (2.0 - depth) * closing.inverse_square);
    let chord = vec2f(skewline_parameter(closing, free - half_chord), skewline_parameter(closing, free + half_chord));
    let inside = select(chord, times, closing.size == 0.0);
    return SkewlineWindow(skewline_limit(inside.x, times), skewline_limit(inside.y, times), found);
}

// The part of [0, horizon] during which |height + time * climb| < vertical.
fn skewline_level_window(height: f32, climb: f32, vertical: f32, horizon: f32) -> SkewlineWindow {
    let rate = skewline_direction(vec4f(climb, 0.0, 0.0, 0.0));
    let steps = (vec2f(-vertical, vertical) - height) * rate.step.x * rate.inverse_square;
    let first = min(steps.x, steps.y);
    let last = max(steps.x, steps.y);
    let found = abs(height) < vertical || (vertical > 0.0 && last > 0.0 && first < skewline_product(horizon, rate.size));
    let times = vec2f(0.0, horizon);
    let inside = select(vec2f(skewline_parameter(rate, first), skewline_parameter(rate, last)), times, rate.size == 0.0);
    return SkewlineWindow(skewline_limit(inside.x, times), skewline_limit(inside.y, times), found);
}

// b - a, but exactly `vertical` apart in height where the rounding of the two heights explains the difference.
// Flight levels 1000 ft apart are otherwise a hair under 304.8 m apart as often as over.
// The second limit keeps heights far from the origin from swallowing a small `vertical`.
fn skewline_separation(a: vec3f, b: vec3f, vertical: f32) -> vec3f {
    let apart = b - a;
    let rounding = min(2.0 * SKEWLINE_EPSILON * (abs(a.z) + abs(b.z)), sqrt(SKEWLINE_EPSILON) * vertical);
    return vec3f(apart.xy, select(apart.z, sign(apart.z) * vertical, abs(abs(apart.z) - vertical) <= rounding));
}

// `apart` and `velocity` are B's less A's. With a `vertical`, z is the height.
fn skewline_conflict_window(apart: vec3f, velocity: vec3f, within: f32, vertical: f32, horizon: f32) -> SkewlineWindow {
    var level = SkewlineWindow(0.0, horizon, true);
    var measured = vec3f(1.0);
    if vertical >= 0.0 {
        level = skewline_level_window(apart.z, velocity.z, vertical, horizon);
        measured.z = 0.0;
    }
    var window = skewline_window(apart * measured, velocity * measured, within, vec2f(level.enter, level.leave));
    window.found = window.found && level.found;
    return window;
}

fn skewline_conflict(a: vec3f, a_velocity: vec3f, b: vec3f, b_velocity: vec3f, within: f32, vertical: f32, horizon: f32) -> SkewlineConflict {
    let window = skewline_conflict_window(skewline_separation(a, b, vertical), b_velocity - a_velocity, within, vertical, horizon);
    let measured = vec4f(1.0, 1.0, f32(vertical < 0.0), 0.0);
    let r = skewline_approach_along(vec4f(a, 0.0), vec4f(a_velocity, 0.0), vec4f(b, 0.0), vec4f(b_velocity, 0.0), horizon, measured);
    let times = select(vec2f(), vec2f(window.enter, window.leave), window.found);
    let kind = select(SKEWLINE_CONFLICT_CLEAR, SKEWLINE_CONFLICT_FOUND, window.found);
    return SkewlineConflict(r.c.xyz, r.time, r.d.xyz, r.distance, r.p.xyz, times.x, times.y, select(kind, SKEWLINE_INVALID, r.kind == SKEWLINE_INVALID));
}
