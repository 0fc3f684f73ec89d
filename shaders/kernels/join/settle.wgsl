// Counts a dispatch that did not run whole as dropped work. Later kernels with many workgroups cannot tell that
// from the count of finished workgroups, because they add to it.

#import dispatch

struct Settling {
    // The workgroups of the dispatches before this one.
    expected: u32,
}

var<uniform> settling: Settling;

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    if invocation_number(ids) == 0u && !all_finished(settling.expected) {
        atomicAdd(&counters.dropped, 1u);
    }
    finish(ids);
}
