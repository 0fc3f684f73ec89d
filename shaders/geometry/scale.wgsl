// Exact power-of-two scaling, which keeps squares of values from 1e-30 to 1e30 inside f32.
// WGSL may assume that NaN and infinity never occur, so magnitudes are tested on their bits.

const SKEWLINE_EPSILON: f32 = 0x1p-23f;
// Stands in for infinity.
const SKEWLINE_FAR: f32 = 1e37;
// The kind of a result whose input or answer is out of range.
const SKEWLINE_INVALID: u32 = 0u;
// The kind that a `_quick` function gives when only exact arithmetic can decide.
const SKEWLINE_UNDECIDED: u32 = 0xffffffffu;

// False for NaN, infinity and sizes above 1e30. Every other function assumes it holds.
fn skewline_in_range(bits: vec4u) -> bool {
    return all((bits & vec4u(0x7fffffffu)) <= vec4u(0x7149f2cau));
}

fn skewline_largest(v: vec4f) -> f32 {
    let size = abs(v);
    return max(max(size.x, size.y), max(size.z, size.w));
}

// The largest power of two not above |x|, and at least the smallest normal number.
fn skewline_binade(x: f32) -> f32 {
    return bitcast<f32>(max(bitcast<u32>(x) & 0x7f800000u, 0x00800000u));
}

// 1 / power, exactly.
fn skewline_reciprocal(power: f32) -> f32 {
    return bitcast<f32>(0x7f000000u - bitcast<u32>(power));
}

fn skewline_exponent(x: f32) -> i32 {
    return i32((bitcast<u32>(x) >> 23u) & 0xffu) - 127;
}

// x * y, or SKEWLINE_FAR with its sign where that is about as large or larger.
// Take `abs` of the result, never of an argument: FXC fails with X8000 where `abs` feeds a bitcast and a shift.
fn skewline_product(x: f32, y: f32) -> f32 {
    let overflows = skewline_exponent(x) + skewline_exponent(y) > 120;
    return select(x, sign(x), overflows) * select(y, sign(y) * SKEWLINE_FAR, overflows);
}

fn skewline_length(v: vec4f) -> f32 {
    let power = skewline_binade(skewline_largest(v));
    let scaled = v * skewline_reciprocal(power);
    return sqrt(dot(scaled, scaled)) * power;
}
