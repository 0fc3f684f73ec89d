// The exact determinant of three f32 vectors, in integer arithmetic. Its sign says on which side of a plane a point is.
// Its loops are few and short, because a join may need thousands of these in one invocation.

// Enough digits of base 2^12 for the product of any three f32, and for its carries.
const SKEWLINE_VOLUME_DIGITS: u32 = 76u;

// A product's six digits, and the place of the lowest.
struct SkewlineProduct {
    first: u32,
    lower: vec4i,
    upper: vec2i,
}

struct SkewlineReading {
    carry: i32,
    leading: f32,
    value: SkewlineValue,
}

// `weight` is 1 or -1. A digit gains less than 3 * 2^24, so 24 products cannot overflow it.
fn skewline_volume_product(factors: vec3f, weight: i32) -> SkewlineProduct {
    let bits = bitcast<vec4u>(factors.xyzz);
    let mantissas = skewline_mantissa(bits).xyz;
    let shift = dot(skewline_shift(bits).xyz, vec3u(1u));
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
    return SkewlineProduct(shift / 12u, lower, upper);
}

// Digits are taken from -2048 to 2047, so the highest that is not zero has the sign of the whole.
fn skewline_volume_read(so_far: SkewlineReading, place: u32, stored: i32) -> SkewlineReading {
    let sum = so_far.carry + stored;
    let carry = (sum + 2048) >> 12u;
    let digit = sum - carry * 4096;
    let leading = so_far.leading * 0x1p-12f + f32(digit);
    let value = SkewlineValue(select(leading, so_far.value.fraction, digit == 0), select(12 * i32(place), so_far.value.exponent, digit == 0));
    return SkewlineReading(carry, leading, value);
}

fn skewline_component(v: vec3f, axis: u32) -> f32 {
    return select(select(v.z, v.y, axis % 3u == 1u), v.x, axis % 3u == 0u);
}

// The determinant of three vectors. Each is the way from `base` to a column if that column is a point, and otherwise the column itself.
fn skewline_volume(base: vec3f, columns: mat3x3f, are_points: vec3<bool>) -> SkewlineValue {
    // Lowest first. Carries wait until they are read. They are local, so only an invocation that gets here has to clear them.
    var digits: array<i32, SKEWLINE_VOLUME_DIGITS>;
    // The lowest and the highest digit at which a product starts.
    var span = vec2u(SKEWLINE_VOLUME_DIGITS, 0u);
    // Differences would be rounded. So it is the columns' own determinant, less those with `base` in the place of each point.
    // Each of those has a bit for each of its six terms.
    for (var left = dot(vec4u(vec3u(are_points), 1u), vec4u(0x3fu, 0x3f00u, 0x3f0000u, 0x3f000000u)); left != 0u; left &= left - 1u) {
        let replaced = firstTrailingBit(left) / 8u;
        let term = firstTrailingBit(left) % 8u;
        let p = skewline_component(select(columns[0], base, replaced == 0u), term);
        let q = skewline_component(select(columns[1], base, replaced == 1u), term + 1u + term / 3u);
        let r = skewline_component(select(columns[2], base, replaced == 2u), term + 2u - term / 3u);
        let product = skewline_volume_product(vec3f(p, q, r), select(-1, 1, (replaced == 3u) == (term < 3u)));
        if any(product.lower != vec4i()) || any(product.upper != vec2i()) {
            digits[product.first] += product.lower.x;
            digits[product.first + 1u] += product.lower.y;
            digits[product.first + 2u] += product.lower.z;
            digits[product.first + 3u] += product.lower.w;
            digits[product.first + 4u] += product.upper.x;
            digits[product.first + 5u] += product.upper.y;
            span = vec2u(min(span.x, product.first), max(span.y, product.first));
        }
    }
    var reading = SkewlineReading(0, 0.0, SkewlineValue(0.0, -4096));
    for (var place = span.x; place < span.y + 9u; place += 4u) {
        reading = skewline_volume_read(skewline_volume_read(reading, place, digits[place]), place + 1u, digits[place + 1u]);
        reading = skewline_volume_read(skewline_volume_read(reading, place + 2u, digits[place + 2u]), place + 3u, digits[place + 3u]);
    }
    return reading.value;
}
