// Exact signs of 2D cross products of f32 points, in integer arithmetic.
// Error-free float transformations cannot serve: WGSL may reassociate sums and split `fma`.

// An integer that orders as the float does, subnormals included, with -0 equal to 0.
fn skewline_order(v: vec2f) -> vec2i {
    let bits = bitcast<vec2i>(v);
    return select(bits, -(bits & vec2i(0x7fffffff)), bits < vec2i());
}

fn skewline_from_order(order: vec2i) -> vec2f {
    return bitcast<vec2f>(bitcast<vec2u>(abs(order)) | (bitcast<vec2u>(order) & vec2u(0x80000000u)));
}

// A float's size is its mantissa times 2^(shift - 149).
fn skewline_mantissa(bits: vec4u) -> vec4u {
    return (bits & vec4u(0x7fffffu)) | select(vec4u(), vec4u(0x800000u), (bits & vec4u(0x7f800000u)) != vec4u());
}

fn skewline_shift(bits: vec4u) -> vec4u {
    return max((bits >> vec4u(23u)) & vec4u(0xffu), vec4u(1u)) - 1u;
}

fn skewline_pick(v: vec4u, lane: u32) -> u32 {
    let two = select(v.xy, v.zw, (lane & 2u) != 0u);
    return select(two.x, two.y, (lane & 1u) != 0u);
}

// The sign of (a1 - a0) x (b1 - b0).
//
// That is a sum of eight 48-bit products. They are added from the largest exponent down, in two
// digits of base 2^24. Once the sum passes 2^51 in the next term's units, the seven or fewer terms
// left cannot change its sign, so it never needs more than 53 bits.
fn skewline_cross_sign(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f) -> i32 {
    let a = bitcast<vec4u>(vec4f(a0, a1));
    let b = bitcast<vec4u>(vec4f(b0, b1));
    let left = array(a.zzxx, a.wwyy);
    let right = array(b.wywy, b.zxzx);
    // Each key is the term's exponent above its number; 0 marks a term already added.
    var first = ((skewline_shift(left[0]) + skewline_shift(right[0]) + 1u) << vec4u(3u)) | vec4u(0u, 1u, 2u, 3u);
    var second = ((skewline_shift(left[1]) + skewline_shift(right[1]) + 1u) << vec4u(3u)) | vec4u(4u, 5u, 6u, 7u);
    var high = 0;
    var low = 0u;
    var exponent = 512u;
    for (var added = 0u; added < 8u; added++) {
        let keys = max(first, second);
        let key = max(max(keys.x, keys.y), max(keys.z, keys.w));
        first = select(first, vec4u(), first == vec4u(key));
        second = select(second, vec4u(), second == vec4u(key));

        // Work on the size, so that shifting is plain; `negative` restores the sign.
        let negative = high < 0;
        let size_low = select(low, (0u - low) & 0xffffffu, negative);
        let size_high = u32(select(high, -high - i32(low != 0u), negative));
        let width = select(firstLeadingBit(size_low) + 1u, firstLeadingBit(size_high) + 25u, size_high != 0u);
        let up = select(exponent - (key >> 3u), 0u, width == 0u);
        if width + up > 51u {
            break;
        }
        exponent = key >> 3u;
        let carried = select(size_low >> ((24u - up) & 31u), size_low << ((up - 24u) & 31u), up > 24u);
        let shifted = vec2u(select((size_low << (up & 31u)) & 0xffffffu, 0u, up > 24u), (size_high << (up & 31u)) + carried);

        let in_second = (key & 4u) != 0u;
        let x = skewline_pick(select(left[0], left[1], in_second), key);
        let y = skewline_pick(select(right[0], right[1], in_second), key);
        let m = skewline_mantissa(vec4u(x, y, 0u, 0u)).xy;
        let m_low = m & vec2u(0xfffu);
        let m_high = m >> vec2u(12u);
        let middle = m_low.x * m_high.y + m_high.x * m_low.y;
        let term = vec2u(m_low.x * m_low.y + ((middle & 0xfffu) << 12u), m_high.x * m_high.y + (middle >> 12u));
        // Terms 1, 2, 4 and 7 are subtracted.
        let subtract = ((((x ^ y) >> 31u) ^ (0x96u >> (key & 7u))) & 1u) != 0u;
        let sum = select(vec2i(shifted), -vec2i(shifted), negative) + select(vec2i(term), -vec2i(term), subtract);
        low = bitcast<u32>(sum.x) & 0xffffffu;
        high = sum.y + (sum.x >> 24u);
    }
    return select(sign(high), i32(low != 0u), high == 0);
}
