// One level of an exclusive prefix sum: reduce on the way up, spread on the way down.
// A look-back scan would be one pass, but can hang where workgroups do not all make progress.

#import dispatch

// Values for each invocation.
override RUN: u32 = 200u;
// False on the way up.
override SPREAD: bool = true;

// Where this level is in the table. The sums of its runs follow it, as the next level.
struct Scan {
    start: u32,
    count: u32,
}

var<uniform> scan: Scan;
var<storage, read_write> table: array<u32>;

fn run(invocation: u32) {
    if invocation * RUN >= scan.count {
        return;
    }
    var sum = 0u;
    if SPREAD && scan.count > RUN {
        sum = table[scan.start + scan.count + invocation];
    }
    let end = scan.start + min((invocation + 1u) * RUN, scan.count);
    for (var i = scan.start + invocation * RUN; i < end; i++) {
        let value = table[i];
        if SPREAD {
            table[i] = sum;
        }
        sum += value;
    }
    if !SPREAD {
        table[scan.start + scan.count + invocation] = sum;
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
