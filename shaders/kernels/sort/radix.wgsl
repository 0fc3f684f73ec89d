// One digit of a stable radix sort of 64-bit records. Each invocation owns a run of RUN records:
// it counts their digits, and after a scan of all counts it moves them. Nothing here depends on
// subgroups, barriers or the order of workgroups.

#import dispatch

override DIGIT_BITS: u32 = 8u;
override RUN: u32 = 1000u;
// Whether to sort only as many records as the join has listed.
override LISTED: bool = false;
// False while counting, true while moving.
override MOVE: bool = true;

struct Radix {
    count: u32,
    runs: u32,
    // The lowest bit of this digit.
    shift: u32,
}

var<uniform> radix: Radix;
var<storage, read> unsorted: array<vec2u>;
var<storage, read_write> sorted: array<vec2u>;
// For each digit and then each run: first how many records it has, and after the scan where they go.
var<storage, read_write> table: array<u32>;

const DIGITS: u32 = 1u << DIGIT_BITS;

fn digit(record: vec2u) -> u32 {
    return (select(record.x, record.y, radix.shift >= 32u) >> (radix.shift & 31u)) & (DIGITS - 1u);
}

fn run(invocation: u32) {
    if invocation >= radix.runs {
        return;
    }
    var count = radix.count;
    if LISTED {
        count = select(min(count, atomicLoad(&counters.listed[0])), count, atomicLoad(&counters.listed[1]) != 0u);
    }
    var places: array<u32, DIGITS>;
    if MOVE {
        for (var d = 0u; d < DIGITS; d++) {
            places[d] = table[d * radix.runs + invocation];
        }
    }
    let end = min((invocation + 1u) * RUN, count);
    for (var i = invocation * RUN; i < end; i++) {
        let record = unsorted[i];
        let d = digit(record);
        let place = places[d];
        places[d] = place + 1u;
        if MOVE {
            sorted[place] = record;
        }
    }
    if !MOVE {
        for (var d = 0u; d < DIGITS; d++) {
            table[d * radix.runs + invocation] = places[d];
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    check_loops();
    finish(ids);
}
