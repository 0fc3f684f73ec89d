// Sets every word of a buffer to one value, in the middle of a pass, where the encoder cannot.

#import dispatch

struct Fill {
    value: u32,
    words: u32,
}

var<uniform> fill: Fill;
var<storage, read_write> filled: array<u32>;

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    if invocation_number(ids) < fill.words {
        filled[invocation_number(ids)] = fill.value;
    }
    finish(ids);
}
