// Measures SAMPLES items spread over the input.

#import dispatch
#import index/source

override SAMPLES: u32 = 512u;

var<storage, read_write> samples: array<vec4f>;

fn run(invocation: u32) {
    if invocation < SAMPLES {
        // The jitter keeps a pattern in the input's order from aliasing.
        let jitter = f32((invocation * GOLDEN) >> 16u) * 0x1p-16f;
        let count = max(min(input.items, input.used), 1u);
        let id = min(u32((f32(invocation) + jitter) / f32(SAMPLES) * f32(count)), count - 1u);
        samples[invocation] = centre_and_extent(read_item(id));
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
