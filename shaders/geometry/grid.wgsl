// Intersection of 2D segments with i32 coordinates, exact over the whole range.
// A crossing is rounded to the nearest grid point, halves upward.

struct SkewlineGridIntersection {
    start: vec2i,
    end: vec2i,
    shape: u32,
    kind: u32,
}

// The difference of two i32 needs 33 bits.
struct SkewlineGridStep {
    size: vec2u,
    negative: vec2<bool>,
}

fn skewline_grid_step(start: vec2i, end: vec2i) -> SkewlineGridStep {
    return SkewlineGridStep(bitcast<vec2u>(max(start, end)) - bitcast<vec2u>(min(start, end)), end < start);
}

fn skewline_grid_floats(start: vec2i, end: vec2i) -> vec2f {
    let whole = skewline_grid_step(start, end);
    return select(vec2f(whole.size), -vec2f(whole.size), whole.negative);
}

// Wide integers are 96 bits in two's complement, lowest word first. A cross product needs 66.
fn skewline_wide_add(p: vec3u, q: vec3u) -> vec3u {
    let sum = p + q;
    let middle = sum.y + u32(sum.x < p.x);
    return vec3u(sum.x, middle, sum.z + u32(sum.y < p.y || middle < sum.y));
}

fn skewline_wide_negate(p: vec3u, really: bool) -> vec3u {
    return select(p, skewline_wide_add(~p, vec3u(1u, 0u, 0u)), really);
}

fn skewline_wide_sign(p: vec3u) -> i32 {
    return select(i32(any(p != vec3u())), -1, p.z >= 0x80000000u);
}

fn skewline_wide_product(x: u32, y: u32) -> vec3u {
    let parts = vec2u(x & 0xffffu, x >> 16u).xxyy * vec2u(y & 0xffffu, y >> 16u).xyxy;
    let middle = (parts.x >> 16u) + (parts.y & 0xffffu) + (parts.z & 0xffffu);
    return vec3u(x * y, parts.w + (parts.y >> 16u) + (parts.z >> 16u) + (middle >> 16u), 0u);
}

// (end - start) x (point - start)
fn skewline_grid_side(start: vec2i, end: vec2i, point: vec2i) -> vec3u {
    let p = skewline_grid_step(start, end);
    let q = skewline_grid_step(start, point);
    return skewline_wide_add(
        skewline_wide_negate(skewline_wide_product(p.size.x, q.size.y), p.negative.x != q.negative.y),
        skewline_wide_negate(skewline_wide_product(p.size.y, q.size.x), p.negative.y == q.negative.x),
    );
}

// p * factor, modulo 2^96.
fn skewline_wide_scale(p: vec3u, factor: u32) -> vec3u {
    let upper = skewline_wide_product(p.y, factor);
    return skewline_wide_add(skewline_wide_product(p.x, factor), vec3u(0u, upper.x, upper.y + p.z * factor));
}

fn skewline_wide_float(p: vec3u) -> f32 {
    let side = skewline_wide_sign(p);
    return f32(side) * dot(vec3f(skewline_wide_negate(p, side < 0)), vec3f(1.0, 0x1p32f, 0x1p64f));
}

// start + (end - start) * part / whole for 0 < part < whole, rounded.
// The first f32 estimate of the quotient is within 2^13, so its remainder fits although the
// product does not. A second estimate leaves between -1/4 and 3/4, which is rounded exactly.
fn skewline_grid_between(start: i32, end: i32, part: vec3u, whole: vec3u) -> i32 {
    let size = bitcast<u32>(max(start, end)) - bitcast<u32>(min(start, end));
    let divisor = skewline_wide_float(whole);
    let rough = u32(min(f32(size) * (skewline_wide_float(part) / divisor), 4294967040.0));
    let product = skewline_wide_scale(part, size);
    let left = skewline_wide_add(product, skewline_wide_negate(skewline_wide_scale(whole, rough), true));
    let correction = i32(floor(skewline_wide_float(left) / divisor + 0.25));
    let rest = skewline_wide_add(left, skewline_wide_negate(skewline_wide_scale(whole, u32(abs(correction))), correction > 0));
    let past_half = skewline_wide_sign(skewline_wide_add(skewline_wide_add(rest, rest), skewline_wide_negate(whole, true)));
    let steps = rough + bitcast<u32>(correction) + u32(past_half >= i32(end < start));
    return bitcast<i32>(bitcast<u32>(start) + select(steps, 0u - steps, end < start));
}

fn skewline_grid_crossing(a0: vec2i, a1: vec2i, b0: vec2i, b1: vec2i) -> SkewlineGridIntersection {
    let first = skewline_grid_side(b0, b1, a0);
    let flip = skewline_wide_sign(first) < 0;
    let part = skewline_wide_negate(first, flip);
    let whole = skewline_wide_add(part, skewline_wide_negate(skewline_grid_side(b0, b1, a1), !flip));
    let point = vec2i(skewline_grid_between(a0.x, a1.x, part, whole), skewline_grid_between(a0.y, a1.y, part, whole));
    return SkewlineGridIntersection(point, point, 0u, SKEWLINE_INTERSECT_CROSS);
}

// Disjoint, cross or SKEWLINE_UNDECIDED. The differences are exact before they are rounded.
fn skewline_intersect_grid_quick(a0: vec2i, a1: vec2i, b0: vec2i, b1: vec2i) -> u32 {
    let uv = vec4f(skewline_grid_floats(a0, a1), skewline_grid_floats(b0, b1));
    let w = vec4f(skewline_grid_floats(a0, b0), skewline_grid_floats(b0, a1));
    let far = skewline_grid_floats(a0, b1);
    let ends = skewline_sure_signs(uv.zzxx, uv.wwyy, vec4f(-w.x, w.z, w.x, far.x), vec4f(-w.y, w.w, w.y, far.y), 0.0);
    let straddles = select(SKEWLINE_UNDECIDED, SKEWLINE_INTERSECT_CROSS, all(ends != vec4i()));
    return select(straddles, SKEWLINE_INTERSECT_DISJOINT, skewline_one_sided(ends));
}

fn skewline_intersect_grid(a0: vec2i, a1: vec2i, b0: vec2i, b1: vec2i) -> SkewlineGridIntersection {
    let ends = vec4i(
        skewline_wide_sign(skewline_grid_side(b0, b1, a0)),
        skewline_wide_sign(skewline_grid_side(b0, b1, a1)),
        skewline_wide_sign(skewline_grid_side(a0, a1, b0)),
        skewline_wide_sign(skewline_grid_side(a0, a1, b1)),
    );
    let on = ends == vec4i();
    let forward = skewline_before(a0, a1);
    let both = skewline_common(
        select(vec4i(a1, a0), vec4i(a0, a1), forward),
        select(vec4i(b1, b0), vec4i(b0, b1), skewline_before(b0, b1)),
    );
    if skewline_one_sided(ends) || (all(on) && skewline_before(both.zw, both.xy)) {
        return SkewlineGridIntersection(vec2i(), vec2i(), 0u, SKEWLINE_INTERSECT_DISJOINT);
    } else if all(on) {
        let along_a = select(both.zwxy, both, forward);
        let kind = select(SKEWLINE_INTERSECT_OVERLAP, SKEWLINE_INTERSECT_TOUCH, all(both.xy == both.zw));
        return SkewlineGridIntersection(along_a.xy, along_a.zw, 0u, kind);
    } else if any(on) {
        let point = select(select(select(b1, b0, on.z), a1, on.y), a0, on.x);
        return SkewlineGridIntersection(point, point, 0u, SKEWLINE_INTERSECT_TOUCH);
    }
    return skewline_grid_crossing(a0, a1, b0, b1);
}
