// Measures SAMPLES items spread over the input, and sorts each of their four components by counting the smaller ones.
// Every workgroup measures them all, which is quicker than a dispatch for that.

#import dispatch
#import index/source

override SAMPLES: u32 = 512u;

// The sorted x, y, z and extents, one after the other.
var<storage, read_write> quantiles: array<f32>;

var<workgroup> samples: array<vec4f, SAMPLES>;

fn sample(number: u32) -> vec4f {
    // The jitter keeps a pattern in the input's order from aliasing.
    let jitter = f32((number * GOLDEN) >> 16u) * 0x1p-16f;
    let count = max(min(input.items, input.used), 1u);
    return centre_and_extent(read_item(min(u32((f32(number) + jitter) / f32(SAMPLES) * f32(count)), count - 1u)));
}

fn run(invocation: u32) {
    if invocation >= SAMPLES {
        return;
    }
    let own = samples[invocation];
    var rank = vec4u();
    for (var other = 0u; other < SAMPLES; other++) {
        rank += select(vec4u(samples[other] < own), vec4u(samples[other] <= own), other < invocation);
    }
    #unroll
    for (var axis = 0u; axis < 4u; axis++) {
        quantiles[axis * SAMPLES + rank[axis]] = own[axis];
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    for (var number = ids.lane; number < SAMPLES; number += WORKGROUP) {
        samples[number] = sample(number);
    }
    workgroupBarrier();
    run(invocation_number(ids));
    finish(ids);
}
