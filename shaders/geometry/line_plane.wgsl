// A segment, ray or line against a plane, after Dan Sunday's notes. The kind is exact, and a point
// lies within 16 eps of the plane, relative to its distances from the three given points.

const SKEWLINE_LINE_PLANE_DISJOINT: u32 = 1u;
const SKEWLINE_LINE_PLANE_POINT: u32 = 2u;
const SKEWLINE_LINE_PLANE_CONTAINED: u32 = 3u;

struct SkewlinePlaneHit {
    point: vec3f,
    @size(16) s: f32,
    kind: u32,
}

// `sides` holds the signs of the heights of a0 and a1, and of their difference.
fn skewline_pierce(a0: vec3f, a1: vec3f, shape: u32, sides: vec3f, s: f32) -> SkewlinePlaneHit {
    let behind = shape != SKEWLINE_LINE && sides.x * sides.z > 0.0;
    let short = shape == SKEWLINE_SEGMENT && sides.x * sides.y > 0.0;
    if sides.z == 0.0 || behind || short {
        return SkewlinePlaneHit(vec3f(), 0.0, SKEWLINE_LINE_PLANE_DISJOINT);
    }
    let u = a1 - a0;
    let at = select(select(s, min(s, 1.0), shape == SKEWLINE_SEGMENT), 1.0, sides.y == 0.0);
    let flushed = shape != SKEWLINE_SEGMENT && skewline_may_be_flushed(a0.xyzz, a1.xyzz);
    if flushed || abs(skewline_product(at, max(skewline_largest(vec4f(u, 0.0)), 1.0))) >= SKEWLINE_FAR {
        return SkewlinePlaneHit();
    }
    return SkewlinePlaneHit(select(a0 + at * u, a1, at == 1.0), at, SKEWLINE_LINE_PLANE_POINT);
}

// From f32 alone, or SKEWLINE_UNDECIDED. The bound leaves room for inputs rounded from f64.
fn skewline_line_plane_quick(a0: vec3f, a1: vec3f, shape: u32, point: vec3f, normal: vec3f) -> SkewlinePlaneHit {
    let n = skewline_direction(vec4f(normal, 0.0)).step.xyz;
    let w = a0 - point;
    let u = a1 - a0;
    let heights = vec3f(dot(n, w), dot(n, w) + dot(n, u), dot(n, u));
    // The floors cover subnormal coordinates, in the normal too.
    let sizes = vec2f(dot(abs(n) + 0x1p-40f, abs(w)), dot(abs(n) + 0x1p-40f, abs(u)));
    let bounds = 8.0 * SKEWLINE_EPSILON * vec3f(sizes.x, sizes.x + sizes.y, sizes.y) + 0x1p-120f;
    if any(abs(heights) <= bounds) || skewline_largest(vec4f(normal, 0.0)) < 0x1p-60f {
        return SkewlinePlaneHit(vec3f(), 0.0, SKEWLINE_UNDECIDED);
    }
    let power = skewline_reciprocal(skewline_binade(heights.z));
    return skewline_pierce(a0, a1, shape, sign(heights), skewline_product(-heights.x / (heights.z * power), power));
}

fn skewline_line_plane(a0: vec3f, a1: vec3f, shape: u32, point: vec3f, normal: vec3f) -> SkewlinePlaneHit {
    let quick = skewline_line_plane_quick(a0, a1, shape, point, normal);
    if quick.kind != SKEWLINE_UNDECIDED {
        return quick;
    } else if all(skewline_mantissa(bitcast<vec4u>(normal.xyzz)) == vec4u()) {
        return SkewlinePlaneHit();
    }
    var heights: array<SkewlineValue, 3>;
    for (var i = 0u; i < 3u; i++) {
        heights[i] = skewline_exact_height(normal, select(point, a0, i == 2u), select(a1, a0, i == 0u));
    }
    let sides = sign(vec3f(heights[0].fraction, heights[1].fraction, heights[2].fraction));
    if sides.x == 0.0 {
        let zero_length = all(skewline_order(a0.xy) == skewline_order(a1.xy)) && all(skewline_order(a0.zz) == skewline_order(a1.zz));
        return SkewlinePlaneHit(a0, 0.0, select(SKEWLINE_LINE_PLANE_POINT, SKEWLINE_LINE_PLANE_CONTAINED, sides.y == 0.0 && !zero_length));
    } else if sides.z == 0.0 {
        return SkewlinePlaneHit(vec3f(), 0.0, SKEWLINE_LINE_PLANE_DISJOINT);
    }
    return skewline_pierce(a0, a1, shape, sides, -skewline_ratio(heights[0], heights[2]));
}
