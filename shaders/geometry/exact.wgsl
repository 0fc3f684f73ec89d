// Exact sums of products of up to four f32, in a fixed-point number that spans every exponent.
// Slow, and meant for the few inputs that an f32 filter cannot decide.

const SKEWLINE_SUM_DIGITS: u32 = 144u;

// Base 256, lowest digit first. Carries wait until the value is read.
// It is a bare array because FXC cannot write to an element of a struct's array that is chosen at run time.
// It is no argument because GLSL copies an array into and out of every call, which takes drivers minutes to compile.
// It is zero between uses.
var<private> skewline_sum: array<i32, SKEWLINE_SUM_DIGITS>;

// fraction * 2^exponent, up to a factor common to all sums. The fraction is 0 only for an exact 0.
struct SkewlineValue {
    fraction: f32,
    exponent: i32,
}

// `weight` is 1 or -1: negating a subnormal float might flush it.
fn skewline_sum_add(factors: vec4f, weight: i32) {
    let bits = bitcast<vec4u>(factors);
    var mantissas = skewline_mantissa(bits);
    if any(mantissas == vec4u()) {
        return;
    }
    let shift = dot(skewline_shift(bits), vec4u(1u));
    var product: array<u32, 13>;
    product[0] = 1u << (shift & 7u);
    var carry = 0u;
    for (var turn = 0u; turn < 4u * 13u; turn++) {
        carry += product[turn % 13u] * mantissas[turn / 13u];
        product[turn % 13u] = carry & 0xffu;
        carry >>= 8u;
    }
    let signed_weight = select(weight, -weight, (bits.x ^ bits.y ^ bits.z ^ bits.w) >= 0x80000000u);
    for (var digit = 0u; digit < 13u; digit++) {
        skewline_sum[(shift >> 3u) + digit] += signed_weight * i32(product[digit]);
    }
}

// Reads the sum, rounded, and clears it.
fn skewline_sum_take() -> SkewlineValue {
    var carry = 0;
    for (var digit = 0u; digit < SKEWLINE_SUM_DIGITS; digit++) {
        carry = (carry + skewline_sum[digit]) >> 8u;
    }
    let side = select(1, -1, carry < 0);
    var value = SkewlineValue(0.0, -4096);
    var leading = 0.0;
    carry = 0;
    for (var digit = 0u; digit < SKEWLINE_SUM_DIGITS; digit++) {
        carry += side * skewline_sum[digit];
        skewline_sum[digit] = 0;
        leading = leading * 0x1p-8f + f32(carry & 0xff);
        if (carry & 0xff) != 0 {
            value = SkewlineValue(f32(side) * leading, 8 * i32(digit));
        }
        carry >>= 8u;
    }
    return value;
}

// x / y, saturating at SKEWLINE_FAR.
fn skewline_ratio(x: SkewlineValue, y: SkewlineValue) -> f32 {
    let up = clamp(x.exponent - y.exponent, -200, 200);
    return skewline_product(ldexp(x.fraction / y.fraction, up / 2), ldexp(1.0f, up - up / 2));
}

// Adds weight * x * y * (p x q)[axis].
fn skewline_sum_minor(xy: vec2f, p: vec3f, q: vec3f, axis: u32, weight: i32) {
    var left = p;
    var right = q;
    for (var term = 0u; term < 2u; term++) {
        let factors = vec4f(xy, left[(axis + 1u + term) % 3u], right[(axis + 2u - term) % 3u]);
        skewline_sum_add(factors, select(weight, -weight, term == 1u));
    }
}

// normal . (end - start)
fn skewline_exact_height(normal: vec3f, start: vec3f, end: vec3f) -> SkewlineValue {
    var n = normal;
    for (var term = 0u; term < 6u; term++) {
        var point = select(end, start, term >= 3u);
        skewline_sum_add(vec4f(n[term % 3u], point[term % 3u], 1.0, 1.0), select(1, -1, term >= 3u));
    }
    return skewline_sum_take();
}

// A mask for `select`, since FXC cannot write to a vector component that is chosen at run time.
fn skewline_only(axis: u32) -> vec3<bool> {
    return vec3u(0u, 1u, 2u) == vec3u(axis);
}

// p x q times some power of two; zero only when they are exactly parallel.
fn skewline_exact_cross(p: vec3f, q: vec3f) -> vec3f {
    var fractions = vec3f();
    var exponents = vec3i();
    for (var axis = 0u; axis < 3u; axis++) {
        skewline_sum_minor(vec2f(1.0), p, q, axis, 1);
        let value = skewline_sum_take();
        fractions = select(fractions, vec3f(value.fraction), skewline_only(axis));
        exponents = select(exponents, vec3i(value.exponent), skewline_only(axis));
    }
    let down = exponents - max(exponents.x, max(exponents.y, exponents.z));
    return select(ldexp(fractions, max(down, vec3i(-120))), vec3f(), down < vec3i(-120));
}
