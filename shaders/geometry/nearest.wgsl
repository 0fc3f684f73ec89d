// Nearest points of two segments, rays or lines.
//
// The problem is that of Graham Rhodes, "Fast, Robust Intersection of 3D Line Segments", and of
// Dan Sunday's notes on distances between lines. Their determinant cancels to noise near
// parallel, so s comes from wedge products instead, and each point is then projected onto the
// other shape. The distance is within 8 eps L for segments and 16 eps L / sin(angle) otherwise.

const SKEWLINE_NEAREST_GENERAL: u32 = 1u;
const SKEWLINE_NEAREST_PARALLEL: u32 = 2u;
const SKEWLINE_NEAREST_POINT_A: u32 = 3u;
const SKEWLINE_NEAREST_POINT_B: u32 = 4u;
const SKEWLINE_NEAREST_POINTS: u32 = 5u;
const SKEWLINE_NEAREST_STEADY: u32 = 6u;

// All zero, as in `SkewlineNearestOptions()`, is two segments with the tightest tolerances.
struct SkewlineNearestOptions {
    a_shape: u32,
    b_shape: u32,
    // A shape no longer than this is its first point.
    zero_length: f32,
    // Directions whose angle has at most this sine are parallel. Never less than 4 eps.
    parallel_sine: f32,
}

struct SkewlineNearestPoints {
    c: vec3f,
    s: f32,
    d: vec3f,
    t: f32,
    p: vec3f,
    distance: f32,
    offset: vec3f,
    kind: u32,
}

struct SkewlineNearestPoints4 {
    c: vec4f,
    s: f32,
    d: vec4f,
    t: f32,
    p: vec4f,
    distance: f32,
    offset: vec4f,
    kind: u32,
}

// Two shapes seen from A's first point; `w` leads to B's first point.
struct SkewlinePair {
    a: SkewlineDirection,
    b: SkewlineDirection,
    w: vec4f,
    a_limits: vec2f,
    b_limits: vec2f,
    unbounded: vec2<bool>,
}

// Positions in steps along each direction.
struct SkewlineSteps {
    a: f32,
    b: f32,
    kind: u32,
    sine_squared: f32,
}

fn skewline_pair(u: vec4f, v: vec4f, w: vec4f, options: SkewlineNearestOptions) -> SkewlinePair {
    let a = skewline_direction(skewline_unless_short(u, options.zero_length));
    let b = skewline_direction(skewline_unless_short(v, options.zero_length));
    let unbounded = vec2u(options.a_shape, options.b_shape) != vec2u(SKEWLINE_SEGMENT);
    return SkewlinePair(a, b, w, skewline_limits(a, options.a_shape), skewline_limits(b, options.b_shape), unbounded);
}

fn skewline_segments(a: SkewlineDirection, b: SkewlineDirection, w: vec4f) -> SkewlinePair {
    return SkewlinePair(a, b, w, vec2f(0.0, a.size), vec2f(0.0, b.size), vec2(false));
}

fn skewline_unless_short(v: vec4f, zero_length: f32) -> vec4f {
    return select(v, vec4f(), zero_length > 0.0 && skewline_length(v) <= zero_length);
}

fn skewline_wedge(p: vec4f, q: vec4f) -> mat2x3f {
    return mat2x3f(cross(p.xyz, q.xyz), p.xyz * q.w - q.xyz * p.w);
}

// The steps along A that come nearest to B's infinite line, and the squared sine of their angle.
fn skewline_toward_line(pair: SkewlinePair) -> vec2f {
    let n = skewline_wedge(pair.a.step, pair.b.step);
    let m = skewline_wedge(pair.w, pair.b.step);
    let square = dot(n[0], n[0]) + dot(n[1], n[1]);
    // Dividing n first keeps the product of two small factors from underflowing.
    let inverse = 1.0 / max(square, 0x1p-48f);
    let steps = dot(m[0], n[0] * inverse) + dot(m[1], n[1] * inverse);
    return vec2f(skewline_limit(steps, pair.a_limits), square * pair.a.inverse_square * pair.b.inverse_square);
}

fn skewline_onto_b(pair: SkewlinePair, a_steps: f32) -> f32 {
    return skewline_limit(skewline_foot(pair.b, a_steps * pair.a.step - pair.w), pair.b_limits);
}

fn skewline_onto_a(pair: SkewlinePair, b_steps: f32) -> f32 {
    return skewline_limit(skewline_foot(pair.a, pair.w + b_steps * pair.b.step), pair.a_limits);
}

fn skewline_gap(pair: SkewlinePair, a_steps: f32, b_steps: f32) -> vec4f {
    return (pair.w + b_steps * pair.b.step) - a_steps * pair.a.step;
}

// The part of A under B's projection, in steps. It is reversed when there is none.
fn skewline_shadow(pair: SkewlinePair) -> vec2f {
    let ends = skewline_foot(pair.a, pair.w) + pair.b_limits * skewline_foot(pair.a, pair.b.step);
    return vec2f(max(min(ends.x, ends.y), pair.a_limits.x), min(max(ends.x, ends.y), pair.a_limits.y));
}

// The choice for parallel shapes: the shadow's middle, its only end, or A's first point.
fn skewline_middle(pair: SkewlinePair) -> f32 {
    let shadow = skewline_shadow(pair);
    let bounded = abs(shadow) < vec2f(1e34);
    let ends = select(vec2f(), shadow, bounded);
    return skewline_limit((ends.x + ends.y) * select(1.0, 0.5, all(bounded)), pair.a_limits);
}

fn skewline_solve(pair: SkewlinePair, parallel_sine: f32) -> SkewlineSteps {
    let toward = skewline_toward_line(pair);
    // Rounding alone can turn exactly parallel directions by 3.2 eps.
    let tolerance = max(parallel_sine, 4.0 * SKEWLINE_EPSILON);
    let points = u32(pair.a.size == 0.0) + 2u * u32(pair.b.size == 0.0);
    let parallel = points == 0u && toward.y <= tolerance * tolerance;
    let first = select(toward.x, skewline_middle(pair), parallel);
    let b_steps = skewline_onto_b(pair, first);
    let a_steps = select(skewline_onto_a(pair, b_steps), first, parallel);
    let kind = select(SKEWLINE_NEAREST_PARALLEL + points, SKEWLINE_NEAREST_GENERAL, points == 0u && !parallel);
    return SkewlineSteps(a_steps, b_steps, kind, toward.y);
}

fn skewline_place(a0: vec4f, a1: vec4f, b0: vec4f, b1: vec4f, pair: SkewlinePair, steps: SkewlineSteps) -> SkewlineNearestPoints4 {
    let c = skewline_advance(a0, a1, pair.a, steps.a);
    let d = skewline_advance(b0, b1, pair.b, steps.b);
    let s = skewline_parameter(pair.a, steps.a);
    let t = skewline_parameter(pair.b, steps.b);
    let offset = skewline_gap(pair, steps.a, steps.b);
    let flushed = (pair.unbounded.x && skewline_may_be_flushed(a0, a1)) || (pair.unbounded.y && skewline_may_be_flushed(b0, b1));
    let kind = select(SKEWLINE_INVALID, steps.kind, max(abs(s), abs(t)) < SKEWLINE_FAR && !flushed);
    return SkewlineNearestPoints4(c, s, d, t, 0.5 * (c + d), skewline_length(offset), offset, kind);
}

fn skewline_points_3d(r: SkewlineNearestPoints4) -> SkewlineNearestPoints {
    return SkewlineNearestPoints(r.c.xyz, r.s, r.d.xyz, r.t, r.p.xyz, r.distance, r.offset.xyz, r.kind);
}

fn skewline_nearest_4d(a0: vec4f, a1: vec4f, b0: vec4f, b1: vec4f, options: SkewlineNearestOptions) -> SkewlineNearestPoints4 {
    let pair = skewline_pair(a1 - a0, b1 - b0, b0 - a0, options);
    return skewline_place(a0, a1, b0, b1, pair, skewline_solve(pair, options.parallel_sine));
}

fn skewline_nearest(a0: vec3f, a1: vec3f, b0: vec3f, b1: vec3f, options: SkewlineNearestOptions) -> SkewlineNearestPoints {
    return skewline_points_3d(skewline_nearest_4d(vec4f(a0, 0.0), vec4f(a1, 0.0), vec4f(b0, 0.0), vec4f(b1, 0.0), options));
}

// The distance alone, between two segments whose directions can be reused. It has no special
// cases: near parallel, every point of the overlap is equally good.
fn skewline_distance(a: SkewlineDirection, b: SkewlineDirection, w: vec4f) -> f32 {
    let pair = skewline_segments(a, b, w);
    let b_steps = skewline_onto_b(pair, skewline_toward_line(pair).x);
    return skewline_length(skewline_gap(pair, skewline_onto_a(pair, b_steps), b_steps));
}
