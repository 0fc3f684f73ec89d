// The exact determinant of three f32 vectors, in integer arithmetic. Its sign says on which side of a plane a point is.
// Its loops are few and short, because a join may need thousands of these in one invocation.

// Enough digits of base 2^12 for the product of any three f32, and for its carries.
const SKEWLINE_VOLUME_DIGITS: u32 = 76u;

// Lowest digit first. Carries wait until it is read, and it is zero between uses.
var<private> skewline_volume_digits: array<i32, SKEWLINE_VOLUME_DIGITS>;
// The lowest and the highest digit at which a product starts.
var<private> skewline_volume_span: vec2u;

struct SkewlineReading {
    carry: i32,
    leading: f32,
    value: SkewlineValue,
}

// `weight` is 1 or -1. A digit gains less than 3 * 2^24, so 24 products cannot overflow it.
fn skewline_volume_add(factors: vec3f, weight: i32) {
    let bits = bitcast<vec4u>(factors.xyzz);
    let mantissas = skewline_mantissa(bits).xyz;
    if any(mantissas == vec3u()) {
        return;
    }
    let shift = dot(skewline_shift(bits).xyz, vec3u(1u));
    let first = shift / 12u;
    let up = shift % 12u;

    let low = mantissas.xy & vec2u(0xfffu);
    let high = mantissas.xy >> vec2u(12u);
    let ones = low.x * low.y;
    let middle = low.x * high.y + high.x * low.y + (ones >> 12u);
    let top = high.x * high.y + (middle >> 12u);
    let xy = vec4u(ones, middle, top, top >> 12u) & vec4u(0xfffu);
    let z = vec3u(mantissas.z << up, mantissas.z >> (12u - up), mantissas.z >> (24u - up)) & vec3u(0xfffu);

    let signed_weight = select(weight, -weight, (bits.x ^ bits.y ^ bits.z) >= 0x80000000u);
    let lower = signed_weight * vec4i(xy * z.x + vec4u(0u, xy.xyz) * z.y + vec4u(0u, 0u, xy.xy) * z.z);
    let upper = signed_weight * vec2i(vec2u(xy.w * z.y + xy.z * z.z, xy.w * z.z));
    skewline_volume_digits[first] += lower.x;
    skewline_volume_digits[first + 1u] += lower.y;
    skewline_volume_digits[first + 2u] += lower.z;
    skewline_volume_digits[first + 3u] += lower.w;
    skewline_volume_digits[first + 4u] += upper.x;
    skewline_volume_digits[first + 5u] += upper.y;
    skewline_volume_span = vec2u(min(skewline_volume_span.x, first), max(skewline_volume_span.y, first));
}

// Digits are taken from -2048 to 2047, so the highest that is not zero has the sign of the whole.
fn skewline_volume_read(so_far: SkewlineReading, place: u32) -> SkewlineReading {
    let sum = so_far.carry + skewline_volume_digits[place];
    skewline_volume_digits[place] = 0;
    let carry = (sum + 2048) >> 12u;
    let digit = sum - carry * 4096;
    let leading = so_far.leading * 0x1p-12f + f32(digit);
    let value = SkewlineValue(select(leading, so_far.value.fraction, digit == 0), select(12 * i32(place), so_far.value.exponent, digit == 0));
    return SkewlineReading(carry, leading, value);
}

// The determinant of three vectors. Each is the way from `base` to a column if that column is a point, and otherwise the column itself.
fn skewline_volume(base: vec3f, columns: mat3x3f, are_points: vec3<bool>) -> SkewlineValue {
    skewline_volume_span = vec2u(SKEWLINE_VOLUME_DIGITS, 0u);
    // Differences would be rounded. So it is the columns' own determinant, less those with `base` in the place of each point.
    for (var left = dot(vec4u(vec3u(are_points), 1u), vec4u(1u, 2u, 4u, 8u)); left != 0u; left &= left - 1u) {
        let replaced = firstTrailingBit(left);
        let p = select(columns[0], base, replaced == 0u);
        let q = select(columns[1], base, replaced == 1u);
        let r = select(columns[2], base, replaced == 2u);
        let weight = select(-1, 1, replaced == 3u);
        skewline_volume_add(vec3f(p.x, q.y, r.z), weight);
        skewline_volume_add(vec3f(p.y, q.z, r.x), weight);
        skewline_volume_add(vec3f(p.z, q.x, r.y), weight);
        skewline_volume_add(vec3f(p.x, q.z, r.y), -weight);
        skewline_volume_add(vec3f(p.y, q.x, r.z), -weight);
        skewline_volume_add(vec3f(p.z, q.y, r.x), -weight);
    }
    var reading = SkewlineReading(0, 0.0, SkewlineValue(0.0, -4096));
    for (var place = skewline_volume_span.x; place < skewline_volume_span.y + 9u; place += 4u) {
        reading = skewline_volume_read(skewline_volume_read(reading, place), place + 1u);
        reading = skewline_volume_read(skewline_volume_read(reading, place + 2u), place + 3u);
    }
    return reading.value;
}
