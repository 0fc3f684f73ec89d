// Sorts each of the samples' four components by counting the smaller ones.

#import dispatch

override SAMPLES: u32 = 512u;

var<storage, read> samples: array<vec4f>;
// The sorted x, y, z and extents, one after the other.
var<storage, read_write> quantiles: array<f32>;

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
    run(invocation_number(ids));
    finish(ids);
}
