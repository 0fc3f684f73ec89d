// Closest point of approach of two tracks, after Dan Sunday's notes.
// The distance is within 8 eps of the starting separation.

const SKEWLINE_APPROACH_GENERAL: u32 = 1u;
const SKEWLINE_APPROACH_EQUAL_VELOCITIES: u32 = 2u;
const SKEWLINE_APPROACH_AT_START: u32 = 3u;
const SKEWLINE_APPROACH_AT_HORIZON: u32 = 4u;
const SKEWLINE_NO_HORIZON: f32 = -1.0;

struct SkewlineClosestApproach {
    c: vec3f,
    time: f32,
    d: vec3f,
    distance: f32,
    p: vec3f,
    kind: u32,
}

struct SkewlineClosestApproach4 {
    c: vec4f,
    time: f32,
    d: vec4f,
    distance: f32,
    p: vec4f,
    kind: u32,
}

// Only the axes where `measured` is 1 count toward the distance.
fn skewline_approach_along(a: vec4f, a_velocity: vec4f, b: vec4f, b_velocity: vec4f, horizon: f32, measured: vec4f) -> SkewlineClosestApproach4 {
    let apart = (b - a) * measured;
    let closing = skewline_direction((b_velocity - a_velocity) * measured);
    let free = -skewline_foot(closing, apart);
    let last = skewline_product(horizon, closing.size);
    let past = horizon >= 0.0 && free < 0.0;
    let beyond = horizon >= 0.0 && free > last;
    let steps = select(select(free, last, beyond), 0.0, past);
    let time = select(skewline_parameter(closing, steps), horizon, beyond);

    var kind = select(SKEWLINE_APPROACH_GENERAL, SKEWLINE_APPROACH_EQUAL_VELOCITIES, closing.size == 0.0);
    kind = select(select(kind, SKEWLINE_APPROACH_AT_HORIZON, beyond), SKEWLINE_APPROACH_AT_START, past);
    let speed = max(skewline_largest(max(abs(a_velocity), abs(b_velocity))), 1.0);
    let overflows = abs(skewline_product(time, speed)) >= SKEWLINE_FAR;
    let underflows = abs(time) < 1e-37 && abs(steps) > SKEWLINE_EPSILON * skewline_largest(apart);
    if overflows || underflows || skewline_may_be_flushed(a_velocity, b_velocity) {
        return SkewlineClosestApproach4();
    }
    let c = a + time * a_velocity;
    let d = b + time * b_velocity;
    return SkewlineClosestApproach4(c, time, d, skewline_length(apart + steps * closing.step), 0.5 * (c + d), kind);
}

fn skewline_approach_4d(a: vec4f, a_velocity: vec4f, b: vec4f, b_velocity: vec4f, horizon: f32) -> SkewlineClosestApproach4 {
    return skewline_approach_along(a, a_velocity, b, b_velocity, horizon, vec4f(1.0));
}

fn skewline_approach(a: vec3f, a_velocity: vec3f, b: vec3f, b_velocity: vec3f, horizon: f32) -> SkewlineClosestApproach {
    let r = skewline_approach_4d(vec4f(a, 0.0), vec4f(a_velocity, 0.0), vec4f(b, 0.0), vec4f(b_velocity, 0.0), horizon);
    return SkewlineClosestApproach(r.c.xyz, r.time, r.d.xyz, r.distance, r.p.xyz, r.kind);
}
