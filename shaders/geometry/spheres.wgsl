// First contact of two spheres during one time step, from their relative motion.
// At the reported time their surfaces are within 16 eps of the starting separation of touching.

const SKEWLINE_SPHERES_MISS: u32 = 1u;
const SKEWLINE_SPHERES_HIT: u32 = 2u;
const SKEWLINE_SPHERES_ALREADY_TOUCHING: u32 = 3u;

struct SkewlineImpact {
    point: vec3f,
    time: f32,
    normal: vec3f,
    kind: u32,
}

fn skewline_spheres(a: vec3f, a_radius: f32, a_motion: vec3f, b: vec3f, b_radius: f32, b_motion: vec3f) -> SkewlineImpact {
    let apart = b - a;
    let closing = b_motion - a_motion;
    let reach = a_radius + b_radius;
    let window = skewline_window(apart, closing, reach, vec2f(0.0, 1.0));
    let already = skewline_length(vec4f(apart, 0.0)) <= reach;
    if !(window.found || already) {
        return SkewlineImpact(vec3f(), 0.0, vec3f(), SKEWLINE_SPHERES_MISS);
    }
    let time = select(window.enter, 0.0, already);
    let between = apart + time * closing;
    let share = a_radius / max(reach, 0x1p-126f);
    let kind = select(SKEWLINE_SPHERES_HIT, SKEWLINE_SPHERES_ALREADY_TOUCHING, already);
    return SkewlineImpact(a + (time * a_motion + share * between), time, skewline_unit(between), kind);
}
