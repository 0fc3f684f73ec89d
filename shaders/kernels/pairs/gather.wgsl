// Copies a moving mesh's parts into one buffer. Two meshes read in place could need more bindings than WebGPU promises.

#import dispatch
#import input
#import pairs/gathered

var<storage, read_write> gathered: array<u32>;

fn run(number: u32) {
    if number >= input.items {
        return;
    }
    let item = input_item(number);
    #unroll
    for (var at = 0u; at < GATHERED_WORDS; at++) {
        gathered[number * GATHERED_STRIDE + at] = item.words[at];
    }
    gathered[number * GATHERED_STRIDE + GATHERED_WORDS] = select(NOT_A_RADIUS, bitcast<u32>(item.radius), item.valid);
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
