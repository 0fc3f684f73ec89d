// The point of a segment, ray or line nearest to a given point, within 8 eps L.

const SKEWLINE_PROJECT_GENERAL: u32 = 1u;
const SKEWLINE_PROJECT_ZERO_LENGTH: u32 = 2u;

struct SkewlineProjection {
    point: vec3f,
    s: f32,
    @size(12) distance: f32,
    kind: u32,
}

fn skewline_project(point: vec3f, start: vec3f, end: vec3f, shape: u32) -> SkewlineProjection {
    let direction = skewline_direction(vec4f(end - start, 0.0));
    let w = vec4f(point - start, 0.0);
    let steps = skewline_limit(skewline_foot(direction, w), skewline_limits(direction, shape));
    let s = skewline_parameter(direction, steps);
    let kind = select(SKEWLINE_PROJECT_GENERAL, SKEWLINE_PROJECT_ZERO_LENGTH, direction.size == 0.0);
    let flushed = shape != SKEWLINE_SEGMENT && skewline_may_be_flushed(vec4f(start, 0.0), vec4f(end, 0.0));
    return SkewlineProjection(
        skewline_advance(vec4f(start, 0.0), vec4f(end, 0.0), direction, steps).xyz,
        s,
        skewline_length(w - steps * direction.step),
        select(SKEWLINE_INVALID, kind, abs(s) < SKEWLINE_FAR && !flushed),
    );
}
