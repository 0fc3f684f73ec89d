// Closes a search for the earliest contact. If any of it did not run, or any part was left out, no step is known to be safe.

#import dispatch
#import geometry/status

struct Closing {
    // The workgroups of the dispatches before this one.
    expected: u32,
}

var<uniform> closing: Closing;
var<storage, read_write> safe_step: SkewlineStepStatus;

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    let invalid = atomicLoad(&counters.invalid);
    let complete = all_finished(closing.expected);
    let time = bitcast<f32>(min(~atomicLoad(&counters.earliest), bitcast<u32>(1.0f)));
    safe_step = SkewlineStepStatus(select(0.0, time, complete && invalid == 0u), atomicLoad(&counters.counted[0]), invalid, u32(complete));
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
