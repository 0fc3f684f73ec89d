// A vector split, without rounding, into a power of two and a part of size near 1.

const SKEWLINE_SEGMENT: u32 = 0u;
const SKEWLINE_RAY: u32 = 1u;
const SKEWLINE_LINE: u32 = 2u;

// The vector is `step * size`. A zero or subnormal vector has zero step, size and inverse size.
struct SkewlineDirection {
    step: vec4f,
    size: f32,
    inverse_size: f32,
    // 1 / dot(step, step)
    inverse_square: f32,
}

fn skewline_direction(v: vec4f) -> SkewlineDirection {
    let size = bitcast<f32>(bitcast<u32>(skewline_largest(v)) & 0x7f800000u);
    let inverse_size = select(0.0, skewline_reciprocal(size), size > 0.0);
    let scaled = v * inverse_size;
    return SkewlineDirection(scaled, size, inverse_size, 1.0 / max(dot(scaled, scaled), 1.0));
}

// Whether flushing subnormals may have bent the direction between two points: it is tiny, and a
// coordinate or a difference is subnormal. That matters only where it is followed beyond its second point.
fn skewline_may_be_flushed(start: vec4f, end: vec4f) -> bool {
    let first = bitcast<vec4u>(start);
    let second = bitcast<vec4u>(end);
    // Without the sign, and less one so that zero wraps to the top.
    let least = min((first << vec4u(1u)) - 1u, (second << vec4u(1u)) - 1u);
    let has_subnormal = (least < vec4u(0xffffffu)) | (abs(end - start) < vec4f(0x1p-126f));
    return skewline_largest(end - start) < 0x1p-102f && any(has_subnormal & (first != second) & (least != vec4u(0xffffffffu)));
}

// Another name for `skewline_may_be_flushed`.
fn skewline_is_faint(start: vec4f, end: vec4f) -> bool {
    return skewline_may_be_flushed(start, end);
}

// How many steps along the direction lie under the tip of `w`.
fn skewline_foot(direction: SkewlineDirection, w: vec4f) -> f32 {
    return dot(w, direction.step) * direction.inverse_square;
}

// The least and the most steps that stay on a segment, ray or line.
fn skewline_limits(direction: SkewlineDirection, shape: u32) -> vec2f {
    return vec2f(
        select(0.0, -SKEWLINE_FAR, shape == SKEWLINE_LINE),
        select(SKEWLINE_FAR, direction.size, shape == SKEWLINE_SEGMENT),
    );
}

fn skewline_limit(x: f32, limits: vec2f) -> f32 {
    return min(max(x, limits.x), limits.y);
}

// Steps as a multiple of the whole vector, saturating at SKEWLINE_FAR.
fn skewline_parameter(direction: SkewlineDirection, steps: f32) -> f32 {
    return skewline_product(steps, direction.inverse_size);
}

// The point so many steps from `start`; the second point itself when it lands there.
fn skewline_advance(start: vec4f, end: vec4f, direction: SkewlineDirection, steps: f32) -> vec4f {
    return select(start + steps * direction.step, end, steps == direction.size && steps > 0.0);
}

// The zero vector stays zero.
fn skewline_unit(v: vec3f) -> vec3f {
    let direction = skewline_direction(vec4f(v, 0.0));
    return direction.step.xyz * sqrt(direction.inverse_square);
}
