// Prefix sums over the lanes of a workgroup, after Hillis and Steele. Nothing depends on the size of a subgroup.

#import dispatch

var<workgroup> partial_sums: array<vec2u, WORKGROUP>;

var<workgroup> announced: u32;

// The first lane's value. Unlike one that each lane has loaded, it may decide whether a barrier is reached.
fn agreed(lane: u32, value: u32) -> u32 {
    if lane == 0u {
        announced = value;
    }
    return workgroupUniformLoad(&announced);
}

// Two independent sums, which share their barriers.
struct Sums {
    // Of the lanes before this one.
    before: vec2u,
    total: vec2u,
}

// Every lane must call this.
fn sum_lanes(lane: u32, value: vec2u) -> Sums {
    var sum = value;
    for (var stride = 1u; stride < WORKGROUP; stride *= 2u) {
        partial_sums[lane] = sum;
        workgroupBarrier();
        sum += select(vec2u(), partial_sums[(lane - stride) % WORKGROUP], lane >= stride);
        workgroupBarrier();
    }
    partial_sums[lane] = sum;
    workgroupBarrier();
    let total = partial_sums[WORKGROUP - 1u];
    workgroupBarrier();
    return Sums(sum - value, total);
}
