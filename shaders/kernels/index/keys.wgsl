// A 64-bit sort key for each item: 2 bits of size class, 38 of Hilbert curve and 24 of id.
//
// The curve runs over quantiles of the centres, not over their bounding box, so a far outlier or a
// dense cluster costs no resolution. Size classes keep long items from inflating short ones' boxes.

#import dispatch
#import index/source

override SAMPLES: u32 = 512u;
// The steps of a binary search among a sixteenth of them.
override STRIDE_BITS: u32 = 5u;
// The axes that the curve runs through.
override AXES: u32 = 3u;

// The samples' sorted x, y, z and extents, one after the other.
var<storage, read> quantiles: array<f32>;
var<storage, read_write> keys: array<vec2u>;

const CURVE_BITS: u32 = 38u;
const LEVELS: u32 = (CURVE_BITS + AXES - 1u) / AXES;
const STRIDE: u32 = 1u << STRIDE_BITS;
const EXTENTS: u32 = 3u;

fn quantile(axis: u32, rank: u32) -> f32 {
    return quantiles[axis * SAMPLES + rank];
}

// The quantiles on either side of x, and the rank of the lower.
struct Bracket {
    low: f32,
    high: f32,
    rank: u32,
}

// Among every STRIDE-th quantile. All invocations load the same ones, which costs far less than a search would.
fn rough_bracket(axis: u32, x: f32) -> Bracket {
    var bracket = Bracket(quantile(axis, 0u), quantile(axis, SAMPLES - 1u), 0u);
    #unroll
    for (var step = 0u; step < 15u; step++) {
        let value = quantile(axis, (step + 1u) * STRIDE);
        bracket.low = select(bracket.low, value, value <= x);
        bracket.high = select(min(bracket.high, value), bracket.high, value <= x);
        bracket.rank += select(0u, STRIDE, value <= x);
    }
    return bracket;
}

// The share of the items that lie below x.
fn share_below(axis: u32, x: f32) -> f32 {
    var bracket = rough_bracket(axis, x);
    #unroll
    for (var bit = 0u; bit < STRIDE_BITS; bit++) {
        let rank = bracket.rank + (STRIDE >> (bit + 1u));
        let value = quantile(axis, rank);
        bracket = Bracket(select(bracket.low, value, value <= x), select(value, bracket.high, value <= x), select(bracket.rank, rank, value <= x));
    }
    let width = max(bracket.high - bracket.low, 0x1p-120f);
    return min(f32(bracket.rank) + clamp(x - bracket.low, 0.0, width) / width, f32(SAMPLES - 1u)) / f32(SAMPLES);
}

// A width that one gap between two clusters cannot dominate.
fn spread(axis: u32) -> f32 {
    let eighth = SAMPLES / 8u;
    return min(quantile(axis, 3u * eighth) - quantile(axis, eighth), quantile(axis, 7u * eighth) - quantile(axis, 5u * eighth));
}

// A thin axis gets fewer cells, which keeps cells near cubes.
fn axis_weights() -> vec3f {
    let spreads = vec3f(spread(0u), spread(1u), spread(2u));
    return max(spreads / max(skewline_largest(vec4f(spreads, 0.0)), 0x1p-120f), vec3f(1.0 / 16.0));
}

fn cell(centre: vec3f, weights: vec3f) -> vec3u {
    var shares = vec3f(share_below(0u, centre.x), share_below(1u, centre.y), 0.0);
    if AXES == 3u {
        shares.z = share_below(2u, centre.z);
    }
    return vec3u(shares * weights * f32(1u << LEVELS));
}

// One axis of one level of John Skilling's transform: reflect the first axis, or swap with it.
fn turn(first: u32, own: u32, bit: u32) -> vec2u {
    let swapped = (first ^ own) & (bit - 1u);
    return select(vec2u(first ^ swapped, own ^ swapped), vec2u(first ^ (bit - 1u), own), (own & bit) != 0u);
}

// `prefix` followed by the place along the curve, low word first.
fn hilbert(prefix: u32, start: vec3u) -> vec2u {
    var at = start;
    var key = vec2u(prefix, 0u);
    for (var bit = 1u << (LEVELS - 1u); bit != 0u; bit >>= 1u) {
        let gray = vec3u((at & vec3u(bit)) != vec3u());
        let x = select(key.x & 1u, 0u, bit == (1u << (LEVELS - 1u))) ^ gray.x;
        var digits = 2u * x + (x ^ gray.y);
        at.x = turn(at.x, at.x, bit).x;
        at = vec3u(turn(at.x, at.y, bit), at.z);
        if AXES == 3u {
            digits = 2u * digits + ((digits & 1u) ^ gray.z);
            at = vec3u(turn(at.x, at.z, bit), at.y).xzy;
        }
        key = vec2u((key.x << AXES) | digits, (key.y << AXES) | (key.x >> (32u - AXES)));
    }
    return key;
}

// Different items can have one centre, as the two triangles of a square do. These last bits of the curve keep their copies apart.
fn shape_bits(item: Item) -> u32 {
    let words = vec4u(word(item, 0u), word(item, DIMENSIONS + 1u), word(item, DIMENSIONS), word(item, 2u * DIMENSIONS));
    // Round numbers have only high bits.
    let folded = words ^ (words >> vec4u(16u));
    return (((folded.x * GOLDEN + folded.y) * GOLDEN + folded.z + folded.w) * GOLDEN) >> 29u;
}

fn run(id: u32) {
    // Mesa loads a value once for all lanes only outside any branch, so the spare invocations do the last item's work.
    let weights = axis_weights();
    let typical_extent = quantile(EXTENTS, SAMPLES / 2u);
    let item = read_item(min(id, input.items - 1u));
    let size = centre_and_extent(item);
    let short = size.w * vec3f(1.0 / LONG, 1.0 / (LONG * LONG), 1.0 / (LONG * LONG * LONG)) <= vec3f(typical_extent);
    let key = hilbert(dot(vec3u(short), vec3u(1u)), cell(size.xyz, weights));
    let extra = LEVELS * AXES - CURVE_BITS;
    let top = vec2u(((key.x >> extra) ^ shape_bits(item)) << ID_BITS, (key.x >> (32u - ID_BITS + extra)) | (key.y << (ID_BITS - extra)));
    // Invalid items sort last.
    if id < input.items {
        keys[id] = select(top, vec2u(~ID_MASK, 0xffffffffu), !item.valid) | vec2u(id, 0u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
